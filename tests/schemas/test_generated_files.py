import asyncio

from basepoint_runtime.settings import DatabaseSettings
from basepoint_runtime.store.migrate import migrate
from basepoint_services import SERVICES, package_of
from tests.support.market import empty_database
from tests.support.places import ROOT
from tools.generate import generated, out_of_date, write


def test_every_generated_file_is_up_to_date(database_server):
    with empty_database(database_server) as url:
        database = DatabaseSettings(database_url=url)
        asyncio.run(migrate(database, [package_of(name) for name in SERVICES]))
        assert out_of_date(generated(database), ROOT) == [], "run: python -m tools.generate"


def test_a_changed_a_missing_and_a_left_over_file_are_found_and_put_right(tmp_path):
    before = {f"schemas/avro/{name}.avsc": name for name in ("Same", "Changed", "Gone")}
    write(before, tmp_path)
    after = {"schemas/avro/Same.avsc": "Same", "schemas/avro/Changed.avsc": "", "docs/new.md": "x"}
    stale = ["docs/new.md", "schemas/avro/Changed.avsc", "schemas/avro/Gone.avsc"]
    assert write(after, tmp_path) == stale
    assert out_of_date(after, tmp_path) == []
