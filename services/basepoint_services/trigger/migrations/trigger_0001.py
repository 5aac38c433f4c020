"""The trigger's ledger."""

import sqlalchemy as sa
from alembic import op

revision = "trigger_0001"
down_revision = None
depends_on = "runtime_0001"


def upgrade() -> None:
    op.execute("CREATE SCHEMA trigger")
    op.create_table(
        "documents",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name"),
        schema="trigger",
    )
