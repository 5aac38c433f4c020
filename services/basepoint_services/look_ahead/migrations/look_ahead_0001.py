"""The settlement point definitions in effect."""

import sqlalchemy as sa
from alembic import op

revision = "look_ahead_0001"
down_revision = None
depends_on = "runtime_0001"


def upgrade() -> None:
    op.execute("CREATE SCHEMA look_ahead")
    op.create_table(
        "point_sets",
        sa.Column("effective", sa.DateTime(timezone=True), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("effective"),
        schema="look_ahead",
    )
