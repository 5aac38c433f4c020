"""The book, the replies, the reference data, the rules and the hours."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "mi_validation_0001"
down_revision = None
depends_on = "runtime_0001"


def upgrade() -> None:
    op.execute("CREATE SCHEMA mi_validation")
    op.create_table(
        "batches",
        sa.Column("number", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("qse", sa.Text(), nullable=False),
        sa.Column("request_id", sa.Text(), nullable=False),
        sa.Column("batch_id", sa.Text(), nullable=True),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("received", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reply", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("number"),
        schema="mi_validation",
    )
    op.create_index(
        "batches_by_id", "batches", ["qse", "batch_id"], unique=True, schema="mi_validation"
    )
    op.create_index(
        "batches_by_request", "batches", ["request_id"], unique=False, schema="mi_validation"
    )
    op.create_table(
        "hours",
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("version", sa.Integer(), server_default="0", nullable=False),
        sa.Column("book", sa.Text(), nullable=True),
        sa.Column("booked_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("basis", sa.Text(), nullable=True),
        sa.Column("at_close", postgresql.JSONB(astext_type=sa.Text()), nullable=True),
        sa.Column("warned", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("closed", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("compared", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.PrimaryKeyConstraint("start"),
        schema="mi_validation",
    )
    op.create_table(
        "hub_prices",
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("price", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("start"),
        schema="mi_validation",
    )
    op.create_table(
        "items",
        sa.Column("batch", sa.BigInteger(), nullable=False),
        sa.Column("index", sa.Integer(), nullable=False),
        sa.Column("transaction_id", sa.Text(), nullable=False),
        sa.Column("submission", sa.Text(), nullable=False),
        sa.Column("reply", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("batch", "index"),
        schema="mi_validation",
    )
    op.create_index(
        "items_by_transaction", "items", ["transaction_id"], unique=False, schema="mi_validation"
    )
    op.create_table(
        "notices",
        sa.Column("number", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("qse", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=True),
        sa.Column("finding", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("number"),
        schema="mi_validation",
    )
    op.create_index(
        "notices_by_qse", "notices", ["qse", "time"], unique=False, schema="mi_validation"
    )
    op.create_table(
        "offer_caps",
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("offer_cap", sa.Double(), nullable=False),
        sa.Column("next_day_offer_cap", sa.Double(), nullable=False),
        sa.Column("peaker_net_margin", sa.Double(), nullable=False),
        sa.Column("threshold", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("day"),
        schema="mi_validation",
    )
    op.create_table(
        "pages",
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("qse", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("page", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("day", "qse", "subject"),
        schema="mi_validation",
    )
    op.create_table(
        "reference_records",
        sa.Column("list", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("record", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("ends_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("loaded_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("list", "key"),
        schema="mi_validation",
    )
    op.create_table(
        "rule_changes",
        sa.Column("number", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("effective", sa.DateTime(timezone=True), nullable=False),
        sa.Column("posted_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("changes", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("rules", postgresql.JSONB(astext_type=sa.Text()), nullable=True),
        sa.PrimaryKeyConstraint("number"),
        schema="mi_validation",
    )
    op.create_table(
        "snapshots",
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("snapshot", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("time"),
        schema="mi_validation",
    )
    op.create_table(
        "stale",
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("start", "subject"),
        schema="mi_validation",
    )
    op.create_table(
        "versions",
        sa.Column("only", sa.Boolean(), nullable=False),
        sa.Column("reference", sa.Text(), nullable=False),
        sa.Column("rules", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("only"),
        schema="mi_validation",
    )
