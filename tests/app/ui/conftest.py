import pytest

from storage import Store
from tests.app.ui.driver import Driver


@pytest.fixture
async def ui(tmp_path):
    """The window on an empty store with one profile, and no page open yet."""
    with Store.open() as store:
        async with Driver(tmp_path) as driver:
            driver.shell.store, driver.shell.profile = store, store.profiles.current()
            yield driver
