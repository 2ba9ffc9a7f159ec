import pytest

from app.live.hub import Hub
from storage import Store
from tests.app.live.rig import QUICK, Rig


@pytest.fixture
def store():
    with Store.open() as store:
        yield store


@pytest.fixture
async def hub(store):
    hub = Hub(store, store.profiles.current(), link_options=QUICK)
    yield hub
    await hub.close()


@pytest.fixture
async def rig(store, monkeypatch):
    rig = Rig(store, monkeypatch)
    yield rig
    await rig.finish()
