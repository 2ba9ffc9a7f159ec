import pytest

from tests.storage.formats.samples import opener


@pytest.fixture
def opened(tmp_path):
    return opener(tmp_path)
