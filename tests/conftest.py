import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def database_server(tmp_path_factory):
    from basepoint_cli.local.servers import EmbeddedPostgres
    from tests.support.market import OUTSIDE_DATABASE

    if OUTSIDE_DATABASE:
        yield OUTSIDE_DATABASE
    else:
        with EmbeddedPostgres(tmp_path_factory.mktemp("postgres")) as postgres:
            yield postgres.url()


@pytest.fixture(scope="session")
def open_market(database_server, tmp_path_factory):
    """`with open_market("trigger", "cct") as market:` runs those services."""
    from tests.support.market import running_market

    def opened(*services, **options):
        logs = tmp_path_factory.mktemp("market")
        return running_market(database_server, logs, *services, **options)

    return opened


def pytest_collection_modifyitems(items):
    """The longest files go first, so that no worker is left with one of them at the end."""
    longest = ("test_faults", "test_demo", "test_pipeline", "test_stored_data", "test_watching")
    items.sort(key=lambda item: item.path.stem not in longest)
