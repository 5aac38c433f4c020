"""Runs, base points, constraints, projections, the audit and alarms."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "archiver_0001"
down_revision = None
depends_on = "runtime_0001"


def upgrade() -> None:
    op.execute("CREATE SCHEMA archiver")
    op.create_table(
        "alarms",
        sa.Column("number", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("scope", sa.Text(), nullable=True),
        sa.Column("kind", sa.Text(), nullable=True),
        sa.Column("subject", sa.Text(), nullable=True),
        sa.Column("message", sa.Text(), nullable=True),
        sa.Column("severity", sa.Text(), nullable=True),
        sa.Column("acknowledged_by", sa.Text(), nullable=True),
        sa.Column("one_off", sa.Boolean(), nullable=False),
        sa.Column("raised_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("acknowledged_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("cleared_at", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("number"),
        schema="archiver",
    )
    op.create_index(
        "alarms_standing",
        "alarms",
        ["scope"],
        unique=False,
        schema="archiver",
        postgresql_where=sa.text("cleared_at IS NULL"),
    )
    op.create_index(
        op.f("ix_archiver_alarms_raised_at"),
        "alarms",
        ["raised_at"],
        unique=False,
        schema="archiver",
    )
    op.create_table(
        "audit",
        sa.Column("number", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("command_id", sa.Text(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("accepted", sa.Boolean(), nullable=False),
        sa.Column("control", sa.Text(), nullable=True),
        sa.Column("actor", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("target", sa.Text(), nullable=True),
        sa.Column("old", sa.Text(), nullable=True),
        sa.Column("new", sa.Text(), nullable=True),
        sa.Column("message", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("number"),
        schema="archiver",
    )
    op.create_index(
        op.f("ix_archiver_audit_command_id"),
        "audit",
        ["command_id"],
        unique=False,
        schema="archiver",
    )
    op.create_index(
        op.f("ix_archiver_audit_time"), "audit", ["time"], unique=False, schema="archiver"
    )
    op.create_table(
        "runs",
        sa.Column("sequence", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("causes", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("ended_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("emergency", sa.Boolean(), nullable=True),
        sa.Column("fallbacks", sa.Integer(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("ending", sa.Text(), nullable=True),
        sa.Column("edition", sa.Text(), nullable=True),
        sa.Column("solver", sa.Text(), nullable=True),
        sa.Column("projection", sa.Text(), nullable=True),
        sa.Column("demand_mw", sa.Double(), nullable=True),
        sa.Column("demand_offset_mw", sa.Double(), nullable=True),
        sa.Column("system_lambda", sa.Double(), nullable=True),
        sa.Column("reference_lambda", sa.Double(), nullable=True),
        sa.Column("shortfall_mw", sa.Double(), nullable=True),
        sa.Column("surplus_mw", sa.Double(), nullable=True),
        sa.Column("lowest_lmp", sa.Double(), nullable=True),
        sa.Column("highest_lmp", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("sequence"),
        sa.UniqueConstraint("run_id"),
        schema="archiver",
    )
    op.create_index(
        op.f("ix_archiver_runs_time"), "runs", ["time"], unique=False, schema="archiver"
    )
    op.create_table(
        "base_points",
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("resource", sa.Text(), nullable=False),
        sa.Column("base_point_mw", sa.Double(), nullable=True),
        sa.Column("lmp", sa.Double(), nullable=True),
        sa.Column("reference_lmp", sa.Double(), nullable=True),
        sa.Column("limit_shadow_price", sa.Double(), nullable=True),
        sa.Column("output_schedule_mw", sa.Double(), nullable=True),
        sa.Column("telemetered_mw", sa.Double(), nullable=True),
        sa.Column("hsl", sa.Double(), nullable=True),
        sa.Column("hasl", sa.Double(), nullable=True),
        sa.Column("hdl", sa.Double(), nullable=True),
        sa.Column("ldl", sa.Double(), nullable=True),
        sa.Column("lasl", sa.Double(), nullable=True),
        sa.Column("lsl", sa.Double(), nullable=True),
        sa.Column("hdl_override", sa.Double(), nullable=True),
        sa.Column("ldl_override", sa.Double(), nullable=True),
        sa.Column("proxy", sa.Boolean(), nullable=True),
        sa.Column("subject_to_mitigation", sa.Boolean(), nullable=True),
        sa.Column("mitigated", sa.Boolean(), nullable=True),
        sa.Column("below_hdl", sa.Boolean(), nullable=True),
        sa.Column("off_schedule", sa.Boolean(), nullable=True),
        sa.Column("dsr_off_schedule", sa.Boolean(), nullable=True),
        sa.Column("parameter_violation", sa.Boolean(), nullable=True),
        sa.Column("has_offer_curve", sa.Boolean(), nullable=True),
        sa.Column("qse", sa.Text(), nullable=True),
        sa.Column("entity", sa.Text(), nullable=True),
        sa.Column("bus", sa.Text(), nullable=True),
        sa.Column("category", sa.Text(), nullable=True),
        sa.Column("status", sa.Text(), nullable=True),
        sa.Column("binding_limit", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["sequence"], ["archiver.runs.sequence"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("sequence", "resource"),
        schema="archiver",
    )
    op.create_table(
        "constraints",
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("shadow_price", sa.Double(), nullable=True),
        sa.Column("max_shadow_price", sa.Double(), nullable=True),
        sa.Column("limit_mw", sa.Double(), nullable=True),
        sa.Column("flow_mw", sa.Double(), nullable=True),
        sa.Column("violation_mw", sa.Double(), nullable=True),
        sa.Column("eci", sa.Double(), nullable=True),
        sa.Column("from_kv", sa.Double(), nullable=True),
        sa.Column("to_kv", sa.Double(), nullable=True),
        sa.Column("competitive", sa.Boolean(), nullable=True),
        sa.Column("binding", sa.Boolean(), nullable=True),
        sa.Column("contingency", sa.Text(), nullable=True),
        sa.Column("element", sa.Text(), nullable=True),
        sa.Column("from_station", sa.Text(), nullable=True),
        sa.Column("to_station", sa.Text(), nullable=True),
        sa.Column("designation", sa.Text(), nullable=True),
        sa.Column("reasons", postgresql.ARRAY(sa.Text()), nullable=True),
        sa.Column("pivotal_entities", postgresql.ARRAY(sa.Text()), nullable=True),
        sa.Column("mitigated_resources", postgresql.ARRAY(sa.Text()), nullable=True),
        sa.ForeignKeyConstraint(["sequence"], ["archiver.runs.sequence"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("sequence", "name"),
        schema="archiver",
    )
    op.create_table(
        "projections",
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("demand_mw", sa.Double(), nullable=True),
        sa.Column("system_lambda", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["sequence"], ["archiver.runs.sequence"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("sequence", "time"),
        schema="archiver",
    )
    op.create_table(
        "run_blobs",
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["sequence"], ["archiver.runs.sequence"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("sequence", "digest"),
        schema="archiver",
    )
    op.create_index(
        op.f("ix_archiver_run_blobs_digest"),
        "run_blobs",
        ["digest"],
        unique=False,
        schema="archiver",
    )
