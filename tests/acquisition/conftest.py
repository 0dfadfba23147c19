import pytest

from tests.acquisition.health.site import Site
from tests.acquisition.receivers import Hook, Mailbox


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture
def mailbox():
    with Mailbox() as mailbox:
        yield mailbox


@pytest.fixture
def hook(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Hook() as hook:
        yield hook
