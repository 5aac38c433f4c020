import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from basepoint_runtime.store.documents import Documents
from basepoint_runtime.store.tables import Instant

metadata = sa.MetaData(schema="cct")
documents = Documents(metadata)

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

suspensions = sa.Table(
    "suspensions",
    metadata,
    sa.Column("constraint_name", sa.Text, primary_key=True),
    sa.Column("start_time", Instant, nullable=False),
    sa.Column("end_time", Instant, nullable=False),
    sa.Column("reason", sa.Text, nullable=False),
)

# As posted, so that a day can be tested under the rules that it will have.
rule_changes = sa.Table(
    "rule_changes",
    metadata,
    sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("effective", Instant, nullable=False),
    sa.Column("changes", sa.Text, nullable=False),
)

study_pages = sa.Table(
    "study_pages",
    metadata,
    sa.Column("study_id", sa.Text, primary_key=True),
    sa.Column("page", sa.Integer, primary_key=True),
    sa.Column("received_at", Instant, nullable=False),
    sa.Column("data", sa.LargeBinary, nullable=False),
)

# A study goes from testing to held to approved, unless it is refused or a later one replaces it.
studies = sa.Table(
    "studies",
    metadata,
    sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("study_id", sa.Text, nullable=False),
    sa.Column("received_at", Instant, nullable=False),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("day", sa.Date, index=True),
    sa.Column("method", sa.Text),
    sa.Column("pairs", sa.Integer),
    sa.Column("tested", sa.Integer, nullable=False, server_default="0"),
    sa.Column("message", sa.Text),
    sa.Column("approved_by", sa.Text),
    sa.Column("approved_at", Instant),
    sa.Column("data", sa.LargeBinary),
)

findings = sa.Table(
    "findings",
    metadata,
    sa.Column("study", sa.ForeignKey(studies.c.number, ondelete="CASCADE"), primary_key=True),
    sa.Column("pair", sa.Text, primary_key=True),
    sa.Column("contingency", sa.Text, nullable=False),
    sa.Column("element", sa.Text, nullable=False),
    sa.Column("reverse", sa.Boolean, nullable=False),
    sa.Column("limit_mw", sa.Double),
    sa.Column("competitive", sa.Boolean, nullable=False),
    sa.Column("reasons", ARRAY(sa.Text), nullable=False),
    sa.Column("import_eci", sa.Double),
    sa.Column("export_eci", sa.Double),
    sa.Column("pivotal_entities", ARRAY(sa.Text), nullable=False),
    sa.Column("import_shares", sa.JSON, nullable=False),
    sa.Column("export_shares", sa.JSON, nullable=False),
)
