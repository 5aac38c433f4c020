import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from basepoint_runtime.store.tables import Instant

metadata = sa.MetaData(schema="cct")

# What each run leaves to the rest of its Operating Hour.
hour_memory = sa.Table(
    "hour_memory",
    metadata,
    sa.Column("run_id", sa.Text, primary_key=True),
    sa.Column("hour_start", Instant, nullable=False),
    sa.Column("non_competitive", ARRAY(sa.Text), nullable=False),
    sa.Column("mitigated", ARRAY(sa.Text), nullable=False),
)

designations = sa.Table(
    "designations",
    metadata,
    sa.Column("constraint_name", sa.Text, primary_key=True),
    sa.Column("designation", sa.Text, nullable=False),
    sa.Column("start_time", Instant, nullable=False),
    sa.Column("end_time", Instant, nullable=False),
    sa.Column("reason", sa.Text, nullable=False),
)
