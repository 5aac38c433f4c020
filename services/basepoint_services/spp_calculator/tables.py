"""The inputs as last known, and every revision of what was posted. No revision is ever changed."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from basepoint_runtime.store.tables import Instant

metadata = sa.MetaData(schema="spp_calculator")


def _key(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True, autoincrement=False)


def _required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


progress = sa.Table(
    "progress",
    metadata,
    _key("only", sa.Boolean),
    _required("open_from", Instant),  # the start of the first interval that is not complete
    _required("last_run_at", Instant),  # the latest time stamp of a run that has ended
    sa.Column("waiting_since", Instant),  # for a run later than an interval that is over
)

definition_pages = sa.Table(
    "definition_pages",
    metadata,
    _key("set_id", sa.Text),
    _key("page", sa.Integer),
    _required("received_at", Instant),
    _required("event", sa.Text),
)

definitions = sa.Table(
    "definitions",
    metadata,
    _key("effective", Instant),
    _required("digest", sa.Text),
    _required("points", sa.Text),  # kept here too, because it may outlive any blob
)

emergency_states = sa.Table(
    "emergency_states", metadata, _key("time", Instant), _required("emergency", sa.Boolean)
)

meter_energy = sa.Table(
    "meter_energy",
    metadata,
    _key("interval_start", Instant),
    _key("meter", sa.Text),
    _required("energy_mwh", sa.Double),
)

price_overrides = sa.Table(
    "price_overrides",
    metadata,
    _key("interval_start", Instant),
    _key("point", sa.Text),
    _required("price", sa.Double),
)

runs = sa.Table(
    "runs",
    metadata,
    _key("run_id", sa.Text),
    _required("sequence", sa.BigInteger),
    _required("time", Instant),
    _required("ended", JSONB),  # its RunEnded, which names its blobs
    _required("corrections", JSONB),  # operators' LMPs, by bus
    _required("revision", sa.Integer),
    sa.Column("stale_reason", sa.Text),  # why it must be priced again
    sa.Index("runs_by_time", "time", "sequence"),
    sa.Index("runs_stale", "time", postgresql_where=sa.text("stale_reason IS NOT NULL")),
)

run_revisions = sa.Table(
    "run_revisions",
    metadata,
    _key("run_id", sa.Text),
    _key("revision", sa.Integer),
    _required("digest", sa.Text),
    _required("reason", sa.Text),
    _required("published_at", Instant),
    _required("emergency", sa.Boolean),
    _required("adder", sa.Double),
    _required("rules", JSONB),
    sa.Column("mcpcs", JSONB),  # `RunMcpc`s, where reserves are co-optimised
)

point_lmps = sa.Table(
    "point_lmps",
    metadata,
    _key("run_id", sa.Text),
    _key("revision", sa.Integer),
    _key("name", sa.Text),
    _required("type", sa.Text),
    _required("lmp", sa.Double),
    _required("weight_mw", sa.Double),
    _required("de_energised_buses", sa.Integer),
    _required("averaged", sa.Boolean),
)

# A run's LMPs under the definitions of a later interval that it holds into. They are not posted.
carried_lmps = sa.Table(
    "carried_lmps",
    metadata,
    _key("interval_start", Instant),
    _key("run_id", sa.Text),
    _required("inputs", sa.Text),  # a hash of all that they were made from
    _required("result", sa.Text),
    _required("points", JSONB),
)

stale_intervals = sa.Table(
    "stale_intervals", metadata, _key("interval_start", Instant), _key("reason", sa.Text)
)

intervals = sa.Table(
    "intervals",
    metadata,
    _key("interval_start", Instant),
    _key("revision", sa.Integer),
    _required("digest", sa.Text),
    _required("reason", sa.Text),
    _required("published_at", Instant),
    _required("emergency", sa.Boolean),
    sa.Column("floor", sa.Double),
    _required("runs", JSONB),  # run_id, time, seconds and adder, in the order of the prices' arrays
)

prices = sa.Table(
    "prices",
    metadata,
    _key("interval_start", Instant),
    _key("revision", sa.Integer),
    _key("name", sa.Text),
    _required("type", sa.Text),
    _required("price", sa.Numeric(14, 2)),
    _required("floor_lift", sa.Double),
    _required("provisional", sa.Boolean),
    _required("overridden", sa.Boolean),
    _required("lmps", ARRAY(sa.Double)),
    _required("weights", ARRAY(sa.Double)),
)

# Revised apart from the prices: no definition, meter or corrected LMP bears on them.
interval_mcpcs = sa.Table(
    "interval_mcpcs",
    metadata,
    _key("interval_start", Instant),
    _key("revision", sa.Integer),
    _required("reason", sa.Text),
    _required("published_at", Instant),
    _required("mcpcs", JSONB),  # by service
)
