import pytest

from acquisition.web.app import create_app
from acquisition.web.source import DataSource
from tests.acquisition.health.site import MIDNIGHT, Site, weather
from tests.stations import NOON


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture
def running(site):
    """A station that has recorded a day and a half, up to noon, and whose daemon is well."""
    site.store(weather(MIDNIGHT - 86400, NOON))
    site.report(NOON)
    with site.running():
        yield site


@pytest.fixture
def app(site, monkeypatch):
    monkeypatch.setattr("acquisition.web.source.FRESH_S", 0)
    return create_app(DataSource(site.path, now=lambda: NOON + 20))


@pytest.fixture
def client(app):
    return app.test_client()
