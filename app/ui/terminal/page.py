"""The terminal: type a command, read the replies, or watch the frames go by."""

from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from kivy.core.clipboard import Clipboard
from kivy.core.window import Window
from kivy.metrics import dp
from kivy.uix.widget import Widget

import ble
from app import theme
from app.live.session import Session
from app.live.terminal import DECODED, ENDINGS, RAW, TALK, Line, command_bytes
from app.ui import tasks
from app.ui.page import Page
from app.ui.terminal.gatt import GattPage
from app.ui.terminal.macros import Macro, MacroSheet, saved_macros
from app.ui.terminal.rows import Format
from app.ui.terminal.screen import Screen
from app.ui.widgets import (
    Button,
    ChoiceRow,
    EmptyState,
    IconButton,
    ListRow,
    Row,
    Segmented,
    Sheet,
    SwitchRow,
    Tappable,
    Text,
    TextField,
    caption,
    choose,
    list_sheet,
    pick_save_path,
    toast,
)
from app.ui.widgets.sheets import clear_overlays
from app.ui.wording import name_text, shorten, state_text

# Keys of a profile's settings.
HISTORY_KEY, ENDING_KEY, STAMPS_KEY = "terminal_history", "terminal_ending", "terminal_stamps"
HISTORY_LENGTH = 30
QUICK_MACROS = 4
_HISTORY_STEPS = {273: 1, 274: -1}  # the up and the down key
_ENDING_LABELS = {name: "None" if name == "none" else name.upper() for name in ENDINGS}


class TerminalPage(Page):
    title = "Terminal"
    scrolls = False
    max_width = 1400

    def __init__(self, session: Session | None = None) -> None:
        super().__init__()
        self._session = session

    def build(self) -> None:
        self._session = self._session or next(iter(self.hub.sessions), None)
        self._choices = self.shell.choices
        self._format = Format(timestamps=self._choices.get(STAMPS_KEY, True))
        self._seen: object = None
        self._recalled = -1
        self._screen = Screen(self._show_line)
        self._state = Text("", theme.CAPTION, theme.MUTED, one_line=True)
        self._newest = Button("Back to the newest", self._follow, "tonal", icon="arrow-down")
        self._macros = Row(gap=6)
        self._command = TextField(hint="Command", on_submit=self._send_typed)
        self._command.input.text_validate_unfocus = False
        self._entry = Row(
            IconButton("history", "History", self._offer_history, theme.MUTED),
            self._command,
            IconButton("send", "Send", self._send_typed, theme.ACCENT),
            gap=theme.TIGHT,
        )
        self._modes = Row(
            Segmented({False: "Replies", True: "Frames"}, False, lambda on: self._set(frames=on)),
            Segmented({False: "Text", True: "Hex"}, False, lambda on: self._set(as_hex=on)),
        )
        if self._session is None:
            advice = "Connect a device or the emulator, then come back."
            self.body.add(
                EmptyState(
                    "console", "Nothing to talk to", advice, Button("Go to Devices", self.shell.pop)
                ),
                Widget(),
            )
            return
        self.body.spacing = dp(6)
        self.add_action(
            "file-tree-outline", "GATT browser", lambda: self.shell.push(GattPage(self.session))
        )
        self.add_action("dots-vertical", "Options", self._offer_options)
        self._list_macros()
        self.every(0.2, self._update)

    @property
    def session(self) -> Session:
        assert self._session is not None
        return self._session

    def on_show(self) -> None:
        Window.bind(on_key_down=self._on_key)

    def on_hide(self) -> None:
        Window.unbind(on_key_down=self._on_key)

    def _update(self) -> None:
        session, held = self.session, self._screen.rows_back > 0
        self._state.text = f"{name_text(session)} · {state_text(session)[0]}"
        self.body.replace(
            self._state,
            self._modes,
            self._screen,
            self._newest if held else self._macros,
            self._entry,
        )
        if not held:
            lines = session.log.lines((*TALK, RAW, DECODED) if self._format.frames else TALK)
            if self._seen != (seen := (lines[-1:], self._format)):
                self._seen = seen
                self._screen.show(lines, self._format)

    def _follow(self) -> None:
        self._screen.rows_back, self._seen = 0, None
        self._update()

    def _set(self, **changes: bool) -> None:
        self._format = replace(self._format, **changes)
        self._command.input.hint_text = "Bytes, as 48 52 0A" if self._format.as_hex else "Command"
        self._follow()

    def _send_typed(self) -> None:
        text = self._command.text
        try:
            self._command.read(lambda text: self._send(Macro("", text, self._format.as_hex)))
        except ValueError:
            return
        self._command.text, self._recalled = "", -1
        if text.strip():
            older = [each for each in self._history() if each != text]
            self._choices.set(HISTORY_KEY, [text, *older][:HISTORY_LENGTH])

    def _send(self, macro: Macro) -> None:
        data = command_bytes(macro.text, macro.as_hex, self._choices.get(ENDING_KEY, "lf"))

        async def send() -> None:
            try:
                await self.session.link.send(data)
            except ble.LinkError as error:
                self._command.error = f"Not sent: {error.reason}."

        if data:
            tasks.spawn(send())
            self._follow()

    def _history(self) -> list[str]:
        return self._choices.get(HISTORY_KEY, [])

    def _on_key(self, _: Widget, key: int, *__: object) -> bool:
        if key not in _HISTORY_STEPS or not self._command.input.focus:
            return False
        history = self._history()
        self._recalled = min(max(self._recalled + _HISTORY_STEPS[key], -1), len(history) - 1)
        self._command.text = history[self._recalled] if self._recalled >= 0 else ""
        return True

    def _offer_history(self) -> None:
        if history := self._history():
            choose(
                "History", {text: text for text in history}, partial(setattr, self._command, "text")
            )
        else:
            toast("Commands that you send will be listed here.")

    def _list_macros(self) -> None:
        def chip(macro: Macro) -> Tappable:
            label = Text(macro.name, theme.CAPTION, align="center", one_line=True)
            return Tappable(
                label, on_tap=partial(self._send, macro), colour=theme.RAISED, padding=(4, 0)
            )

        def edit() -> None:
            typed = Macro("", self._command.text, self._format.as_hex)
            MacroSheet(self._choices, typed, self._send, self._list_macros).open()

        self._macros.replace(
            *map(chip, saved_macros(self._choices)[:QUICK_MACROS]),
            IconButton("playlist-edit", "Macros", edit, theme.MUTED),
        )

    def _offer_options(self) -> None:
        def stamp(on: bool) -> None:
            self._choices.set(STAMPS_KEY, on)
            self._set(timestamps=on)

        def switch(session: Session) -> None:
            self._session = session
            self._follow()

        rows = [
            ChoiceRow(
                "Line ending",
                _ENDING_LABELS,
                self._choices.get(ENDING_KEY, "lf"),
                partial(self._choices.set, ENDING_KEY),
                "Hex is sent as typed",
                icon="keyboard-return",
            ),
            SwitchRow("Timestamps", self._format.timestamps, stamp, icon="clock-outline"),
            ListRow("Save the log", icon="content-save-outline", on_tap=self._save),
            ListRow("Clear", icon="broom", on_tap=self._clear),
        ]
        if len(sessions := self.hub.sessions) > 1:
            names = {session: shorten(session.name) for session in (*sessions, self.session)}
            rows.insert(0, ChoiceRow("Device", names, self.session, switch, icon="bluetooth"))
        list_sheet("Terminal options", *rows)

    def _clear(self) -> None:
        clear_overlays()
        self.session.log.clear()
        self._follow()

    def _save(self) -> None:
        text = self.session.log.as_text()  # as it is now: samples would push it out meanwhile

        def write(path: Path) -> None:
            save = partial(path.write_text, text, encoding="utf-8")
            tasks.in_background(save, lambda _: toast(f"Saved {path.name}"))

        clear_overlays()
        pick_save_path("Save the log", f"terminal-{datetime.now():%Y-%m-%d-%H%M%S}.txt", write)

    def _show_line(self, line: Line) -> None:
        text = self._format.text(line)
        facts = [f"{line.time:%H:%M:%S.%f}"[:-3]]
        if isinstance(line.event, ble.Raw):
            facts += [f"{len(line.event.data)} bytes", line.event.characteristic]
        copy = Button("Copy", partial(Clipboard.copy, text), "tonal", icon="content-copy")
        Sheet(
            line.kind.capitalize(),
            caption(" · ".join(facts)),
            Text(text, theme.MONO),
            buttons=[copy],
        ).open()
