"""The hour's memory, the monitor's orders, and the daily test."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "cct_0001"
down_revision = None
depends_on = "runtime_0001"


def upgrade() -> None:
    op.execute("CREATE SCHEMA cct")
    op.create_table(
        "designations",
        sa.Column("constraint_name", sa.Text(), nullable=False),
        sa.Column("designation", sa.Text(), nullable=False),
        sa.Column("start_time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("end_time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("constraint_name"),
        schema="cct",
    )
    op.create_table(
        "documents",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name"),
        schema="cct",
    )
    op.create_table(
        "hour_memory",
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("hour_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("non_competitive", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("mitigated", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("run_id"),
        schema="cct",
    )
    op.create_table(
        "rule_changes",
        sa.Column("number", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("effective", sa.DateTime(timezone=True), nullable=False),
        sa.Column("changes", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("number"),
        schema="cct",
    )
    op.create_table(
        "studies",
        sa.Column("number", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("study_id", sa.Text(), nullable=False),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("day", sa.Date(), nullable=True),
        sa.Column("method", sa.Text(), nullable=True),
        sa.Column("pairs", sa.Integer(), nullable=True),
        sa.Column("tested", sa.Integer(), server_default="0", nullable=False),
        sa.Column("message", sa.Text(), nullable=True),
        sa.Column("approved_by", sa.Text(), nullable=True),
        sa.Column("approved_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("data", sa.LargeBinary(), nullable=True),
        sa.PrimaryKeyConstraint("number"),
        schema="cct",
    )
    op.create_index(op.f("ix_cct_studies_day"), "studies", ["day"], unique=False, schema="cct")
    op.create_table(
        "study_pages",
        sa.Column("study_id", sa.Text(), nullable=False),
        sa.Column("page", sa.Integer(), nullable=False),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("study_id", "page"),
        schema="cct",
    )
    op.create_table(
        "suspensions",
        sa.Column("constraint_name", sa.Text(), nullable=False),
        sa.Column("start_time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("end_time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("constraint_name"),
        schema="cct",
    )
    op.create_table(
        "findings",
        sa.Column("study", sa.BigInteger(), nullable=False),
        sa.Column("pair", sa.Text(), nullable=False),
        sa.Column("contingency", sa.Text(), nullable=False),
        sa.Column("element", sa.Text(), nullable=False),
        sa.Column("reverse", sa.Boolean(), nullable=False),
        sa.Column("limit_mw", sa.Double(), nullable=True),
        sa.Column("competitive", sa.Boolean(), nullable=False),
        sa.Column("reasons", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("import_eci", sa.Double(), nullable=True),
        sa.Column("export_eci", sa.Double(), nullable=True),
        sa.Column("pivotal_entities", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("import_shares", sa.JSON(), nullable=False),
        sa.Column("export_shares", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["study"], ["cct.studies.number"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("study", "pair"),
        schema="cct",
    )
