"""Reserves, their prices, and storage's state of charge."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "archiver_0002"
down_revision = "archiver_0001"
depends_on = None


def upgrade() -> None:
    op.create_table(
        "awards",
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("resource", sa.Text(), nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("service", sa.Text(), nullable=True),
        sa.Column("award_mw", sa.Double(), nullable=True),
        sa.Column("capability_mw", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["sequence"], ["archiver.runs.sequence"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("sequence", "resource", "product"),
        schema="archiver",
    )
    op.create_table(
        "mcpcs",
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("service", sa.Text(), nullable=False),
        sa.Column("mcpc", sa.Double(), nullable=True),
        sa.Column("uncapped_mcpc", sa.Double(), nullable=True),
        sa.Column("adder", sa.Double(), nullable=True),
        sa.Column("awarded_mw", sa.Double(), nullable=True),
        sa.Column("plan_mw", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["sequence"], ["archiver.runs.sequence"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("sequence", "service"),
        schema="archiver",
    )
    op.create_table(
        "projected_mcpcs",
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("service", sa.Text(), nullable=False),
        sa.Column("mcpc", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["sequence"], ["archiver.runs.sequence"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("sequence", "time", "service"),
        schema="archiver",
    )
    op.add_column(
        "base_points", sa.Column("soc_mwh", sa.Double(), nullable=True), schema="archiver"
    )
    op.add_column(
        "base_points", sa.Column("min_soc_mwh", sa.Double(), nullable=True), schema="archiver"
    )
    op.add_column(
        "base_points", sa.Column("max_soc_mwh", sa.Double(), nullable=True), schema="archiver"
    )
    op.add_column(
        "runs", sa.Column("uncapped_system_lambda", sa.Double(), nullable=True), schema="archiver"
    )
    op.add_column("runs", sa.Column("price_adder", sa.Double(), nullable=True), schema="archiver")
    op.add_column(
        "base_points",
        sa.Column("ancillary_mw", postgresql.JSONB(), server_default="{}", nullable=False),
        schema="archiver",
    )
