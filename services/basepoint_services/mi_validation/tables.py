"""The tables of mi-validation."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from basepoint_runtime.store.tables import Instant

metadata = sa.MetaData(schema="mi_validation")

# A version is a random token, so that one read in a transaction that rolls back never recurs.
versions = sa.Table(
    "versions",
    metadata,
    sa.Column("only", sa.Boolean, primary_key=True),
    sa.Column("reference", sa.Text, nullable=False),
    sa.Column("rules", sa.Text, nullable=False),
)

reference_records = sa.Table(
    "reference_records",
    metadata,
    sa.Column("list", sa.Text, primary_key=True),
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("record", JSONB, nullable=False),
    sa.Column("ends_at", Instant),  # of a commitment
    sa.Column("loaded_at", Instant, nullable=False),
)

rule_changes = sa.Table(
    "rule_changes",
    metadata,
    sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("effective", Instant, nullable=False),
    sa.Column("posted_at", Instant, nullable=False),
    sa.Column("changes", JSONB, nullable=False),
    sa.Column("rules", JSONB),  # all of them from then, for the view
)

# The book: an `AcceptedDay` in each row. The table and its column keep their released names.
accepted_days = sa.Table(
    "pages",
    metadata,
    sa.Column("day", sa.Date, primary_key=True),
    sa.Column("qse", sa.Text, primary_key=True),
    sa.Column("subject", sa.Text, primary_key=True),
    sa.Column("page", sa.Text, nullable=False),  # JSON
)

# Every request that was answered. A repeat has the first one's reply, and no items.
batches = sa.Table(
    "batches",
    metadata,
    sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("qse", sa.Text, nullable=False),
    sa.Column("request_id", sa.Text, nullable=False),
    sa.Column("batch_id", sa.Text),
    sa.Column("digest", sa.Text, nullable=False),
    sa.Column("received", Instant, nullable=False),
    sa.Column("reply", sa.Text, nullable=False),  # JSON
    sa.Index("batches_by_request", "request_id"),
    sa.Index("batches_by_id", "qse", "batch_id", unique=True),
)

items = sa.Table(
    "items",
    metadata,
    sa.Column("batch", sa.BigInteger, primary_key=True),
    sa.Column("index", sa.Integer, primary_key=True),
    sa.Column("transaction_id", sa.Text, nullable=False),
    sa.Column("submission", sa.Text, nullable=False),  # JSON
    sa.Column("reply", sa.Text, nullable=False),  # JSON
    sa.Index("items_by_transaction", "transaction_id"),
)

notices = sa.Table(
    "notices",
    metadata,
    sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("time", Instant, nullable=False),
    sa.Column("qse", sa.Text, nullable=False),
    sa.Column("subject", sa.Text),
    sa.Column("finding", JSONB, nullable=False),
    sa.Index("notices_by_qse", "qse", "time"),
)

hours = sa.Table(
    "hours",
    metadata,
    sa.Column("start", Instant, primary_key=True),
    sa.Column("version", sa.Integer, nullable=False, server_default="0"),
    sa.Column("book", sa.Text),  # a blob
    sa.Column("booked_at", Instant),
    sa.Column("basis", sa.Text),  # the reference data and the rules that the book was made from
    sa.Column("at_close", JSONB),  # each resource's telemetry, until the hour ends
    # The timed jobs that are done.
    sa.Column("warned", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("closed", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("compared", sa.Boolean, nullable=False, server_default=sa.false()),
)

# What has changed in an hour since its book was made.
stale = sa.Table(
    "stale",
    metadata,
    sa.Column("start", Instant, primary_key=True),
    sa.Column("subject", sa.Text, primary_key=True),
)

snapshots = sa.Table(
    "snapshots",
    metadata,
    sa.Column("time", Instant, primary_key=True),
    sa.Column("snapshot", sa.Text, nullable=False),  # a blob
)

hub_prices = sa.Table(
    "hub_prices",
    metadata,
    sa.Column("start", Instant, primary_key=True),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("price", sa.Double, nullable=False),
)

offer_caps = sa.Table(
    "offer_caps",
    metadata,
    sa.Column("day", sa.Date, primary_key=True),
    sa.Column("offer_cap", sa.Double, nullable=False),
    sa.Column("next_day_offer_cap", sa.Double, nullable=False),
    sa.Column("peaker_net_margin", sa.Double, nullable=False),
    sa.Column("threshold", sa.Double, nullable=False),
)
