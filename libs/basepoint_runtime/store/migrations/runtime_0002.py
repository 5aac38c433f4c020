"""The release that was set up last."""

import sqlalchemy as sa
from alembic import op

revision = "runtime_0002"
down_revision = "runtime_0001"
depends_on = None


def upgrade() -> None:
    op.create_table(
        "release",
        sa.Column("only", sa.Boolean(), nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("fingerprints", sa.ARRAY(sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("only"),
        schema="runtime",
    )
