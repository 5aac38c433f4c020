"""A restore lets nobody back in who was shut out after the backup."""

from datetime import timedelta

from basepoint_cli.database import in_database
from basepoint_services.gateway.auth import identities
from tests.support.gateway import run
from tests.support.market import empty_database


def test_what_was_revoked_since_the_backup_works_only_if_the_operator_asks(
    open_market, database_server, tmp_path, monkeypatch
):
    async def sign_in(ctx):
        token = await identities.issue_token(ctx.db, "leaver", roles=["viewer"])
        await identities.register(ctx.db, "leaver", "fingerprint", "ab" * 32, roles=["viewer"])
        proofs = [("token", identities.digest(token)), ("fingerprint", "ab" * 32)]
        who, _ = await identities.find(ctx.db, proofs)
        session = await identities.open_session(ctx.db, who, timedelta(hours=1))
        return [*proofs, ("session", identities.digest(session))]

    def working():
        return [bool(who) for who in in_database(lambda db: identities.find(db, proofs))]

    dump = tmp_path / "market.dump"
    with open_market() as market:
        proofs = market.within(sign_in)
        assert run("backup", dump, env=market.variables).status == 0
        market.within(lambda ctx: identities.revoke(ctx.db, "leaver"))

    with empty_database(database_server) as url:
        monkeypatch.setenv("BASEPOINT_DATABASE_URL", url)
        env = {"BASEPOINT_DATABASE_URL": url}
        done = run("restore", dump, env=env)
        assert working() == [False, False, False]
        assert "These had one: leaver" in done.err
        run("token", "register", "leaver", "--role", "viewer", "--fingerprint", "ab" * 32, env=env)
        assert working() == [False, True, False]

    with empty_database(database_server) as url:
        monkeypatch.setenv("BASEPOINT_DATABASE_URL", url)
        done = run("restore", dump, "--keep-credentials", env={"BASEPOINT_DATABASE_URL": url})
        assert working() == [True, True, True]
        assert "even if revoked since the backup: leaver" in done.err
