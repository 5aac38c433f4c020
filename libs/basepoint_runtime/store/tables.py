"""The runtime's own tables. Rows are keyed by service, and only blobs are read across services."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

Instant = sa.DateTime(timezone=True)
_WALL_CLOCK = sa.text("clock_timestamp()")

metadata = sa.MetaData(schema="runtime")

clock = sa.Table(
    "clock",
    metadata,
    sa.Column("only", sa.Boolean, primary_key=True),
    sa.Column("simulated_at", Instant, nullable=False),  # no row means real time
)

release = sa.Table(
    "release",  # the one whose `basepoint setup` ran last
    metadata,
    sa.Column("only", sa.Boolean, primary_key=True),
    sa.Column("version", sa.Text, nullable=False),
    sa.Column("fingerprints", sa.ARRAY(sa.Text), nullable=False),  # of its events' schemas
)

inbox = sa.Table(
    "inbox",
    metadata,
    sa.Column("service", sa.Text, primary_key=True),
    sa.Column("topic", sa.Text, primary_key=True),
    sa.Column("event_id", sa.Text, primary_key=True),
    sa.Column("handled_at", Instant, nullable=False, server_default=_WALL_CLOCK),
    sa.Index("inbox_by_age", "handled_at", postgresql_using="brin"),
)

outbox = sa.Table(
    "outbox",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("service", sa.Text, nullable=False),
    sa.Column("topic", sa.Text, nullable=False),
    sa.Column("key", sa.Text),
    sa.Column("type", sa.Text, nullable=False),
    sa.Column("event_id", sa.Text, nullable=False),
    sa.Column("payload", sa.LargeBinary, nullable=False),
    sa.Column("headers", JSONB, nullable=False),
    sa.Column("expires_at", Instant),  # market time
    sa.Column("created_at", Instant, nullable=False, server_default=_WALL_CLOCK),
    sa.Column("sent_at", Instant),
    sa.Column("withheld", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Index("outbox_unsent", "service", "id", postgresql_where=sa.text("sent_at IS NULL")),
    sa.Index("outbox_by_age", "created_at", postgresql_using="brin"),
)

subscriptions = sa.Table(
    "subscriptions",
    metadata,
    sa.Column("type", sa.Text, primary_key=True),
    sa.Column("service", sa.Text, primary_key=True),
)

leases = sa.Table(
    "leases",
    metadata,
    sa.Column("service", sa.Text, primary_key=True),
    sa.Column("holder", sa.Text, nullable=False),
    sa.Column("epoch", sa.BigInteger, nullable=False),
    sa.Column("expires_at", Instant, nullable=False),
)

blobs = sa.Table(
    "blobs",
    metadata,
    sa.Column("digest", sa.Text, primary_key=True),
    sa.Column("data", sa.LargeBinary, nullable=False),  # zlib
    sa.Column("created_at", Instant, nullable=False, server_default=_WALL_CLOCK),
)

dead_letters = sa.Table(
    "dead_letters",
    metadata,
    sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("service", sa.Text, nullable=False),
    sa.Column("topic", sa.Text, nullable=False),
    sa.Column("event_id", sa.Text, nullable=False),
    sa.Column("payload", sa.LargeBinary, nullable=False),
    sa.Column("reason", sa.Text, nullable=False),
    sa.Column("received_at", Instant, nullable=False),
    sa.Column("closed_at", Instant),  # sent again, or dismissed
)
