"""Each hour's book, and what one run leaves to the next."""

import sqlalchemy as sa
from alembic import op

revision = "proxy_offer_0001"
down_revision = None
depends_on = "runtime_0001"


def upgrade() -> None:
    op.execute("CREATE SCHEMA proxy_offer")
    op.create_table(
        "books",
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("book", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("start"),
        schema="proxy_offer",
    )
    op.create_table(
        "memory",
        sa.Column("only", sa.Boolean(), nullable=False),
        sa.Column("carried", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("only"),
        schema="proxy_offer",
    )
