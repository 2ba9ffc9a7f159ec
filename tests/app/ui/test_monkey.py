from app.ui.navigation import TABS
from tests.app.ui.monkey import Monkey


async def test_random_taps_and_text_raise_nothing(ui):
    await ui.connect()
    monkey = Monkey(ui, seed=1)
    for tab in TABS:
        await monkey.roam(15, tab)
    assert len(monkey.pages) > len(TABS)
