"""Identities, sessions and allowances. Their times are the wall clock's, even in a simulation."""

import sqlalchemy as sa

from basepoint_runtime.store.tables import Instant

metadata = sa.MetaData(schema="gateway")

identities = sa.Table(
    "identities",
    metadata,
    sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("qse", sa.Text),
    sa.Column("roles", sa.ARRAY(sa.Text), nullable=False),
    sa.Column("proof", sa.Text, nullable=False),  # token, fingerprint or subject
    sa.Column("credential", sa.Text, nullable=False),  # of a token, only its SHA-256
    sa.Column("created_at", Instant, nullable=False, server_default=sa.text("clock_timestamp()")),
    sa.Column("expires_at", Instant),
    sa.Column("revoked_at", Instant),
    sa.Index("identities_by_credential", "proof", "credential"),
)

sessions = sa.Table(
    "sessions",
    metadata,
    sa.Column("digest", sa.Text, primary_key=True),
    sa.Column("identity", sa.BigInteger, sa.ForeignKey(identities.c.number), nullable=False),
    sa.Column("expires_at", Instant, nullable=False),
)

allowances = sa.Table(
    "allowances",
    metadata,
    sa.Column("kind", sa.Text, primary_key=True),
    sa.Column("caller", sa.Text, primary_key=True),
    sa.Column("full_at", Instant, nullable=False),  # when all that it has spent is earned back
)
