"""MCPCs by run and by Settlement Interval."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "spp_calculator_0002"
down_revision = "spp_calculator_0001"
depends_on = None


def upgrade() -> None:
    op.create_table(
        "interval_mcpcs",
        sa.Column(
            "interval_start", sa.DateTime(timezone=True), autoincrement=False, nullable=False
        ),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("published_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("mcpcs", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("interval_start", "revision"),
        schema="spp_calculator",
    )
    op.add_column(
        "run_revisions",
        sa.Column("mcpcs", postgresql.JSONB(astext_type=sa.Text()), nullable=True),
        schema="spp_calculator",
    )
