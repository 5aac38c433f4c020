import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from basepoint_runtime.store.tables import Instant

metadata = sa.MetaData(schema="archiver")


def _columns(kind: type, names: str) -> list[sa.Column[object]]:
    return [sa.Column(name, kind) for name in names.split()]


def _of_run() -> sa.Column[int]:
    return sa.Column(
        "sequence", sa.ForeignKey(runs.c.sequence, ondelete="CASCADE"), primary_key=True
    )


runs = sa.Table(
    "runs",
    metadata,
    sa.Column("sequence", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("run_id", sa.Text, nullable=False, unique=True),
    sa.Column("time", Instant, nullable=False, index=True),
    sa.Column("causes", ARRAY(sa.Text), nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("ended_at", Instant),
    sa.Column("emergency", sa.Boolean),
    sa.Column("fallbacks", sa.Integer),
    *_columns(sa.Text, "reason ending edition solver projection"),
    *_columns(sa.Double, "demand_mw demand_offset_mw system_lambda reference_lambda"),
    *_columns(sa.Double, "shortfall_mw surplus_mw lowest_lmp highest_lmp"),
    *_columns(sa.Double, "uncapped_system_lambda price_adder"),
)

base_points = sa.Table(
    "base_points",
    metadata,
    _of_run(),
    sa.Column("resource", sa.Text, primary_key=True),
    *_columns(sa.Double, "base_point_mw lmp reference_lmp limit_shadow_price output_schedule_mw"),
    *_columns(sa.Double, "telemetered_mw hsl hasl hdl ldl lasl lsl hdl_override ldl_override"),
    *_columns(sa.Boolean, "proxy subject_to_mitigation mitigated below_hdl off_schedule"),
    *_columns(sa.Boolean, "dsr_off_schedule parameter_violation has_offer_curve"),
    *_columns(sa.Text, "qse entity bus category status binding_limit"),
    *_columns(sa.Double, "soc_mwh min_soc_mwh max_soc_mwh"),
    sa.Column("ancillary_mw", JSONB, nullable=False, server_default="{}"),  # its awards, as sent
)

mcpcs = sa.Table(
    "mcpcs",
    metadata,
    _of_run(),
    sa.Column("service", sa.Text, primary_key=True),
    *_columns(sa.Double, "mcpc uncapped_mcpc adder awarded_mw plan_mw"),
)

# Most resources carry no reserves, and have no row.
awards = sa.Table(
    "awards",
    metadata,
    _of_run(),
    sa.Column("resource", sa.Text, primary_key=True),
    sa.Column("product", sa.Text, primary_key=True),
    sa.Column("service", sa.Text),
    *_columns(sa.Double, "award_mw capability_mw"),
)

constraints = sa.Table(
    "constraints",
    metadata,
    _of_run(),
    sa.Column("name", sa.Text, primary_key=True),
    *_columns(
        sa.Double, "shadow_price max_shadow_price limit_mw flow_mw violation_mw eci from_kv to_kv"
    ),
    *_columns(sa.Boolean, "competitive binding"),
    *_columns(sa.Text, "contingency element from_station to_station designation"),
    sa.Column("reasons", ARRAY(sa.Text)),
    sa.Column("pivotal_entities", ARRAY(sa.Text)),
    sa.Column("mitigated_resources", ARRAY(sa.Text)),
)

# Which blobs each run needs, so that retention can tell when nobody needs one.
run_blobs = sa.Table(
    "run_blobs",
    metadata,
    _of_run(),
    sa.Column("digest", sa.Text, primary_key=True, index=True),
)

projections = sa.Table(
    "projections",
    metadata,
    _of_run(),
    sa.Column("time", Instant, primary_key=True),
    *_columns(sa.Double, "demand_mw system_lambda"),
)

projected_mcpcs = sa.Table(
    "projected_mcpcs",
    metadata,
    _of_run(),
    sa.Column("time", Instant, primary_key=True),
    sa.Column("service", sa.Text, primary_key=True),
    sa.Column("mcpc", sa.Double),
)

audit = sa.Table(
    "audit",
    metadata,
    sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("command_id", sa.Text, nullable=False, index=True),
    sa.Column("time", Instant, nullable=False, index=True),
    sa.Column("accepted", sa.Boolean, nullable=False),
    *_columns(sa.Text, "control actor reason target old new message"),
)

alarms = sa.Table(
    "alarms",
    metadata,
    sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
    *_columns(sa.Text, "scope kind subject message severity acknowledged_by"),
    sa.Column("one_off", sa.Boolean, nullable=False),
    sa.Column("raised_at", Instant, nullable=False, index=True),
    sa.Column("acknowledged_at", Instant),
    sa.Column("cleared_at", Instant),
    sa.Index("alarms_standing", "scope", postgresql_where=sa.text("cleared_at IS NULL")),
)
