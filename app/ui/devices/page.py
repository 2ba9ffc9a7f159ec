"""The Devices tab: what is connected, what is in reach, and the emulator."""

import asyncio
from functools import partial
from importlib import import_module

import ble
from app import theme
from app.diary import when_text
from app.live.session import Session
from app.ui import tasks
from app.ui.devices.device import DevicePage
from app.ui.page import Page
from app.ui.terminal import TerminalPage
from app.ui.widgets import (
    Button,
    Card,
    Column,
    EmptyState,
    Icon,
    IconButton,
    ListRow,
    Progress,
    Section,
    caption,
    confirm,
    list_sheet,
)
from app.ui.wording import battery_note, name_text, state_text
from storage import Device

SCAN_S = 4.0
MOST_LISTED = 40  # in a crowded place; those with a driver and the nearest come first
_BARS_DBM = (-85, -72, -60)  # a step of the signal icon at each
WHOLE_BODY = ("red", "ir", "ecg", "resp", "acc_x", "acc_y", "acc_z")
ECG_RATE_HZ = 250


class DevicesPage(Page):
    title = "Devices"

    def build(self) -> None:
        self._rows: dict[Session, ListRow] = {}
        self._adverts: list[ble.Advert] | None = None
        self._known: list[Device] = []
        self._unavailable: str | None = None
        self._scanning: asyncio.Task[None] | None = None
        self._connected, self._nearby = Section("In use"), Section("Nearby")
        watch = Button("Open the Monitor", partial(self.shell.open_tab, "Monitor"), "tonal")
        self._to_monitor = Column(watch, padding=(theme.GAP, theme.TIGHT, theme.GAP, 8))
        self._before = Section("Used before")
        self._tools = Section(
            "Tools",
            ListRow(
                "Emulator",
                "Plays any supported device",
                icon="robot-outline",
                on_tap=self._offer_emulator,
            ),
            ListRow(
                "Terminal",
                "Commands, raw frames and GATT",
                icon="console",
                on_tap=lambda: self.shell.push(TerminalPage()),
            ),
        )
        self.add_action("refresh", "Scan", self._scan)
        self.every(0.5, self._update)

    def on_show(self) -> None:
        self.in_background(self.hub.known_devices, self._remember)
        if not self.hub.sessions:  # a scan would hold up a link that is reconnecting
            self._scan()
        self._list()

    def on_hide(self) -> None:
        if self._scanning:
            self._scanning.cancel()
            self._scanning = None

    def _remember(self, known: list[Device]) -> None:
        self._known = known
        self._list()

    def _scan(self) -> None:
        async def scan() -> None:
            try:
                self._adverts, self._unavailable = await self.hub.scan(SCAN_S), None
            except ble.BluetoothUnavailable as error:
                self._adverts, self._unavailable = None, error.reason
            self._scanning = None
            self._list()

        if self._scanning is None:
            self._scanning = tasks.spawn(scan())
            self._list()

    def _update(self) -> None:
        if list(self._rows) != self.hub.sessions:
            self._rows = {
                session: ListRow("", icon="bluetooth-connect", on_tap=partial(self._open, session))
                for session in self.hub.sessions
            }
            self._connected.card.replace(*self._rows.values(), self._to_monitor)
            self._list()
        for session, row in self._rows.items():
            row.title.text, row.value.text = name_text(session), battery_note(session.battery)
            row.subtitle.text, row.subtitle.color = state_text(session)

    def _list(self) -> None:
        taken = {session.address for session in self.hub.sessions}
        adverts = [advert for advert in self._adverts or () if advert.address not in taken]
        taken |= {advert.address for advert in adverts}
        known = [device for device in self._known if device.address not in taken]
        self._nearby.card.replace(
            *map(self._advert_row, adverts[:MOST_LISTED]), self._search_row(adverts)
        )
        self._before.card.replace(*map(self._known_row, known))
        self.body.replace(
            *[self._connected] * bool(self._rows),
            self._no_adapter(self._unavailable) if self._unavailable else self._nearby,
            *[self._before] * bool(known),
            self._tools,
        )

    def _no_adapter(self, reason: str) -> Card:
        advice = f"{reason}. The emulator works without it."
        use = Button("Use the emulator", self._offer_emulator)
        again = Button("Scan again", self._scan, "text")
        return Card(EmptyState("bluetooth-off", "No Bluetooth", advice, use, again), padding=0)

    def _search_row(self, adverts: list[ble.Advert]) -> Column:
        if self._scanning:
            return Column(caption("Looking for devices"), Progress(), padding=theme.MARGIN)
        if self._adverts is None or adverts:
            return ListRow("Look for devices", icon="magnify", on_tap=self._scan)
        advice = "Switch it on, and close its own app, which may be holding it. Tap to look again."
        return ListRow("No device found", advice, icon="magnify", on_tap=self._scan)

    def _advert_row(self, advert: ble.Advert) -> ListRow:
        bars = 1 + sum(advert.rssi > step for step in _BARS_DBM)
        return ListRow(
            advert.name or advert.address,
            f"{ble.FAMILIES.get(advert.family or '', 'Not recognised yet')} · {advert.rssi} dBm",
            icon=f"wifi-strength-{bars}",
            colour=theme.ACCENT if advert.family else theme.MUTED,
            trailing=Icon("plus", theme.ACCENT),
            on_tap=lambda: tasks.spawn(self.hub.connect(advert)),
        )

    def _known_row(self, device: Device) -> ListRow:
        def forget() -> None:
            tasks.in_order(partial(self.store.devices.forget, device.address))
            tasks.in_order(self.hub.known_devices, self._remember)

        message = "Its calibration and corrections are erased. What it measured is kept."
        ask = partial(confirm, f"Forget {device.name}?", message, "Forget", forget)
        return ListRow(
            device.name,
            when_text(device.last_used),
            icon="history",
            colour=theme.MUTED,
            trailing=IconButton("trash-can-outline", f"Forget {device.name}", ask, theme.MUTED),
            on_tap=lambda: tasks.spawn(self.hub.connect(device.address, device.name)),
        )

    def _open(self, session: Session) -> None:
        self.shell.push(DevicePage(session))

    def _offer_emulator(self) -> None:
        self.in_background(partial(import_module, "device_emulator"), self._list_emulators)

    def _list_emulators(self, _: object) -> None:
        from device_emulator import FAMILIES, TITLES, Emulator, ModelSettings

        async def play(family: str, settings: ModelSettings | None) -> None:
            sheet.close()
            for session in list(self.hub.sessions):
                if session.emulator_family == family:  # it has one address, so one plays at a time
                    await self.hub.disconnect(session)
            await self.hub.connect_emulator(Emulator(families=(family,), settings=settings))

        def row(title: str, family: str, settings: ModelSettings | None = None) -> ListRow:
            return ListRow(title, on_tap=lambda: tasks.spawn(play(family, settings)))

        whole_body = ModelSettings(channels=WHOLE_BODY, rate_hz=ECG_RATE_HZ)
        rows = [row(TITLES[family], family) for family in FAMILIES]
        rows.insert(1, row("Dicrote sensor with ECG, belt and motion", "dicrote", whole_body))
        note = f"Its values are saved under {self.profile.name}, marked as the emulator's."
        sheet = list_sheet(
            "Emulate a device", Column(caption(note), padding=(theme.MARGIN, 4)), *rows
        )
