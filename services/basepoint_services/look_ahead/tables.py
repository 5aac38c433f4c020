import sqlalchemy as sa

from basepoint_runtime.store.tables import Instant

metadata = sa.MetaData(schema="look_ahead")

point_sets = sa.Table(
    "point_sets",
    metadata,
    sa.Column("effective", Instant, primary_key=True),
    sa.Column("digest", sa.Text, nullable=False),
)
