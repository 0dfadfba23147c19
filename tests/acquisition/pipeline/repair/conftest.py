import pytest

from acquisition.station import load_station
from acquisition.storage.opening import open_database
from tests.acquisition.pipeline.repair.site import Site
from tests.postgresql import server  # noqa: F401


@pytest.fixture(scope="session")
def right(tmp_path_factory):
    """A station that has had 150 minutes of both instruments at their right times. Leave it as it is."""
    return Site(tmp_path_factory.mktemp("right")).fill()


@pytest.fixture(scope="session")
def empty(tmp_path_factory):
    """Copying its database is quicker than making one."""
    site = Site(tmp_path_factory.mktemp("empty"))
    with open_database(load_station(site.path)):
        return site


@pytest.fixture
def site(tmp_path, empty):
    return Site(tmp_path / "station").copy_from(empty)


@pytest.fixture
def filled(site, right):
    return site.copy_from(right)


@pytest.fixture
def served(tmp_path, server, empty):  # noqa: F811
    return Site(tmp_path / "station", server).copy_from(empty)
