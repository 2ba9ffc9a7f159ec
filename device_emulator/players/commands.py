"""The text commands that read and change the model's settings."""

from device_emulator.scene import Scene
from device_emulator.settings import SETTINGS, WAVELENGTHS_NM, ModelSettings

_WAVELENGTHS = " ".join(map(str, WAVELENGTHS_NM.values()))
_COMMANDS = (
    "HELP: this list",
    "INFO: the stream and every setting",
    "START: send samples",
    "STOP: send none",
    f"WAVELENGTHS any of {_WAVELENGTHS} nm: which LEDs shine",
)


def help_lines() -> list[str]:
    return [*_COMMANDS, *(f"{s.word} {s.values}: {s.meaning}" for s in SETTINGS.values())]


def setting_lines(settings: ModelSettings) -> list[str]:
    return [f"{word} {settings.shown(word)}" for word in SETTINGS]


def change_setting(scene: Scene, word: str, text: str) -> str:
    """Carry out a command, which with no value only asks. Gives the value now in force."""
    if word != "WAVELENGTHS" and word not in SETTINGS:
        raise ValueError(f"unknown command {word}; try HELP")
    if scene.replay is not None:
        raise ValueError(f"{word} does not apply while a recording is replayed")
    if word == "WAVELENGTHS":
        return _change_wavelengths(scene, text)
    if text:
        scene.settings = scene.settings.with_text(word, text)
    return scene.settings.shown(word)


def _change_wavelengths(scene: Scene, text: str) -> str:
    if text:
        colours = {str(nm): colour for colour, nm in WAVELENGTHS_NM.items()}
        wanted = text.replace(",", " ").split()
        if not wanted or not set(wanted) <= colours.keys():
            raise ValueError(f"WAVELENGTHS takes any of {_WAVELENGTHS} nm, not {text}")
        others = [name for name in scene.settings.channels if name not in WAVELENGTHS_NM]
        names = [colours[nm] for nm in dict.fromkeys(wanted)] + others
        scene.settings = scene.settings.with_text("CHANNELS", " ".join(names))
    lit = [WAVELENGTHS_NM[name] for name in scene.settings.channels if name in WAVELENGTHS_NM]
    return " ".join(map(str, lit)) or "none"
