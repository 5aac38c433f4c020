import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from basepoint_runtime.store.documents import Documents
from basepoint_runtime.store.tables import Instant

metadata = sa.MetaData(schema="ems_adapter")
documents = Documents(metadata)

# Pages of bus tables and of telemetry, until what they belong to is whole.
pages = sa.Table(
    "pages",
    metadata,
    sa.Column("kind", sa.Text, primary_key=True),
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("page", sa.Integer, primary_key=True),
    sa.Column("body", sa.Text, nullable=False),
    sa.Column("received_at", Instant, nullable=False),
)

bus_tables = sa.Table(
    "bus_tables",
    metadata,
    sa.Column("table_id", sa.Text, primary_key=True),
    sa.Column("digest", sa.Text, nullable=False),
    sa.Column("names", ARRAY(sa.Text), nullable=False),
    sa.Column("x", ARRAY(sa.Double), nullable=False),
    sa.Column("y", ARRAY(sa.Double), nullable=False),
    sa.Column("received_at", Instant, nullable=False),
)

shift_factor_tables = sa.Table(
    "shift_factor_tables",
    metadata,
    sa.Column("table_id", sa.Text, primary_key=True),
    sa.Column("bus_table", sa.Text, primary_key=True),
    sa.Column("digest", sa.Text, nullable=False),
    sa.Column("length", sa.Integer, nullable=False),
    sa.Column("used_at", Instant, nullable=False),  # to within an hour, for retention
)

latest_scan = sa.Table(
    "latest_scan",
    metadata,
    sa.Column("only", sa.Boolean, primary_key=True),
    sa.Column("time", Instant, nullable=False),
    sa.Column("bus_table", sa.Text, nullable=False),
    sa.Column("snapshot", sa.Text, nullable=False),
    sa.Column("loads", sa.LargeBinary, nullable=False),
    sa.Column("reserve_holders", sa.Text, nullable=False),
)

dispatches = sa.Table(
    "dispatches",
    metadata,
    sa.Column("sequence", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("sent_at", Instant, nullable=False),
)

overrides = sa.Table(
    "overrides",
    metadata,
    sa.Column("resource", sa.Text, primary_key=True),
    sa.Column("ldl", sa.Double),
    sa.Column("hdl", sa.Double),
    sa.Column("since", Instant, nullable=False),
)

deployments = sa.Table(
    "deployments",
    metadata,
    sa.Column("resource", sa.Text, primary_key=True),
    sa.Column("reserve", sa.Text, primary_key=True),
    sa.Column("mw", sa.Double, nullable=False),
    sa.Column("since", Instant, nullable=False),
)
