import pytest

from tests.acquisition.export.archive.site import archived_site


@pytest.fixture
def site(tmp_path, heliodaq):
    return archived_site(tmp_path, heliodaq)
