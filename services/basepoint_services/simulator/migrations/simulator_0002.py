"""The batteries' state of charge."""

import sqlalchemy as sa
from alembic import op

revision = "simulator_0002"
down_revision = "simulator_0001"


def upgrade() -> None:
    op.add_column(
        "state", sa.Column("soc_mwh", sa.LargeBinary(), nullable=True), schema="simulator"
    )
