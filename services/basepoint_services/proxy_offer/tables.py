"""The tables of proxy-offer."""

import sqlalchemy as sa

from basepoint_runtime.store.tables import Instant

metadata = sa.MetaData(schema="proxy_offer")

books = sa.Table(
    "books",
    metadata,
    sa.Column("start", Instant, primary_key=True),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("book", sa.Text, nullable=False),  # a blob
)

memory = sa.Table(
    "memory",
    metadata,
    sa.Column("only", sa.Boolean, primary_key=True),
    sa.Column("carried", sa.Text, nullable=False),  # JSON: what one run leaves to the next
)
