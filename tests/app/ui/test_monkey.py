from tests.app.ui.monkey import WAYS, Monkey


async def test_random_taps_and_text_raise_nothing(ui):
    await ui.connect()
    monkey = Monkey(ui, seed=1)
    for way in WAYS:
        await monkey.roam(5, *way)
    assert len(monkey.pages) >= 10
