"""All of one person's connected devices. The window and `dicrote record` both drive it."""

import asyncio
import logging
from contextlib import AsyncExitStack
from dataclasses import asdict, replace
from importlib import import_module
from itertools import count
from typing import TYPE_CHECKING, Any

import ble
import ppg
from app.analysis.options import pulse_settings
from app.live import clock
from app.live.alarms import Alarms, Limits
from app.live.feed import Setup
from app.live.keeper import BUILT_IN, StoreKeeper
from app.live.radios import open_radio
from app.live.session import RETRY_S, Session
from app.live.shown import Shown, best_of
from storage import Device, Profile, Store

if TYPE_CHECKING:
    from device_emulator import Emulator

# Keys of a profile's settings.
LIMITS_KEY = "alarm_limits"
CLEAN_ECG_KEY = "clean_ecg"

_TICK_S = 0.25
_TURN_S = 0.008  # a fast replay gives way after this long, so that frames are still drawn


class Hub:
    """Screens poll it. Make it inside the event loop, and `close` it."""

    def __init__(
        self,
        store: Store,
        profile: Profile,
        emulator_address: str | None = None,
        link_options: ble.LinkOptions | None = None,
    ) -> None:
        self.store, self.profile = store, profile
        self.sessions: list[Session] = []
        self.keeper = StoreKeeper(store, profile.id)
        self.alarms = Alarms(Limits(**store.profiles.settings(profile.id).get(LIMITS_KEY, {})))
        self._emulator_address = emulator_address
        self._link_options = link_options or ble.LinkOptions()
        self._radio: ble.Radio | None = None
        self._exits = AsyncExitStack()
        self._running: dict[Session, tuple[asyncio.Task[None], AsyncExitStack]] = {}
        self._opening = asyncio.Lock()
        self._ticker = asyncio.create_task(self._tick())

    def values(self) -> dict[str, Shown]:
        """Each quantity from the first device that has it now, or the reason for none."""
        return best_of(session.values() for session in self.sessions)

    @property
    def error(self) -> str | None:
        """Why data are not being saved, if they are not."""
        return next(filter(None, (session.unsaved for session in self.sessions)), None)

    async def scan(self, seconds: float = 4.0) -> list[ble.Advert]:
        """Raises `ble.BluetoothUnavailable` where there is no adapter."""
        return await (await self._own_radio()).scan(seconds)

    async def connect(self, target: ble.Advert | str, name: str | None = None) -> Session:
        """Start connecting to an advert, address or name. `Session.status` tells the rest."""
        async with self._opening, AsyncExitStack() as exits:
            return await self._open(exits, await self._own_radio(), target, name)

    async def connect_emulator(self, what: "Emulator | str" = "dicrote") -> Session:
        """Connect to an emulator, or to a new one that plays the named family."""
        if isinstance(what, str):
            await asyncio.to_thread(import_module, "device_emulator")  # Bumble is slow to load
            from device_emulator import Emulator

            what = Emulator(families=(what,))
        async with self._opening, AsyncExitStack() as exits:
            await exits.enter_async_context(what)
            family = next(iter(what.devices))
            return await self._open(exits, what.radio, what.adverts[0], None, family)

    def known_devices(self) -> list[Device]:
        """Those used before, but for the built-in emulator's, which no address reaches."""
        return [device for device in self.store.devices.all() if device.family != BUILT_IN]

    async def reconnect_last(self) -> Session | None:
        """Connect to the device that this profile used last, if there is one."""
        device = await asyncio.to_thread(self.store.devices.last, self.profile.id)
        return await self.connect(device.address, device.name) if device else None

    async def disconnect(self, session: Session) -> None:
        """Close the link and its recording."""
        if session not in self._running:
            return
        task, exits = self._running.pop(session)
        self.sessions.remove(session)
        task.cancel()
        await asyncio.wait([task])
        session.end_recording()
        session.status = ble.LinkStatus(ble.LinkState.FAILED, "Disconnected")
        await exits.aclose()
        await self.keeper.settle()

    async def close(self) -> None:
        self._ticker.cancel()
        async with self._opening:
            for session in list(self.sessions):
                await self.disconnect(session)
        self.keeper.log_alarms(self.alarms.update({}, clock.steady_s()))
        await self._exits.aclose()
        await self.keeper.close()

    async def reload_settings(self) -> None:
        """Follow a change to the method, the filter, the height or a device's settings."""
        for session in list(self.sessions):
            session.setup = await asyncio.to_thread(self._setup_of, session.address)
            self.keeper.keep_settings(session)

    async def set_limits(self, limits: Limits) -> None:
        self.alarms.limits = limits
        settings = self.store.profiles.settings(self.profile.id)
        await asyncio.to_thread(settings.set, LIMITS_KEY, asdict(limits))

    def device_options(self, session: Session) -> dict[str, Any]:
        """Some of `swap_red_ir`, `columns`, `rate_hz` and `family`."""
        device = self.store.devices.get(session.address)
        return dict(device.options) if device else {}

    async def set_device_options(self, session: Session, **changes: object) -> Session:
        """Keep corrections with a device. If its driver must restart, gives a new session."""
        address, before = session.address, self._driver_options(session.address)
        options = self.device_options(session) | changes
        await self.keeper.settle()  # by now the device itself is stored
        await asyncio.to_thread(self.store.devices.set_options, address, options)
        if self._driver_options(address) == before or session not in self._running:
            await self.reload_settings()
            return session
        await self.disconnect(session)
        if session.emulator_family:
            return await self.connect_emulator(session.emulator_family)
        return await self.connect(address, session.name)

    async def set_calibration(self, session: Session, calibration: ppg.Calibration | None) -> None:
        await self.keeper.settle()
        kept = asdict(calibration) if calibration else None
        await asyncio.to_thread(self.store.devices.set_calibration, session.address, kept)
        await self.reload_settings()

    async def _own_radio(self) -> ble.Radio:
        if self._radio is None:
            self._radio = await self._exits.enter_async_context(open_radio(self._emulator_address))
        return self._radio

    async def _open(
        self,
        exits: AsyncExitStack,
        radio: ble.Radio,
        target: ble.Advert | str,
        name: str | None,
        emulator_family: str | None = None,
    ) -> Session:
        """A new session takes over `exits`; one that is already connected is given instead."""
        if self._ticker.cancelling():
            raise ble.LinkError("The sensors have been closed.")
        address = target if isinstance(target, str) else target.address
        for session in [each for each in self.sessions if each.address == address]:
            if session.status.state is not ble.LinkState.FAILED:
                return session
            await self.disconnect(session)
        options = replace(self._link_options, driver=self._driver_options(address))
        link = await exits.enter_async_context(radio.link(target, options))
        name = name or address
        session = Session(link, address, name, self.keeper, radio.emulated, emulator_family)
        self.sessions.append(session)
        self._running[session] = (asyncio.create_task(self._follow(session)), exits.pop_all())
        return session

    async def _follow(self, session: Session) -> None:
        turn_s, known = clock.steady_s(), False
        try:
            async for event in session.link:
                if not known and event == ble.LinkStatus(ble.LinkState.CONNECTED):
                    known = True
                    session.setup = await asyncio.to_thread(self._setup_of, session.address)
                    self.keeper.remember(session)
                session.take(event)
                if clock.steady_s() - turn_s > _TURN_S:
                    await asyncio.sleep(0)
                    turn_s = clock.steady_s()
        except Exception as error:  # the recording so far is kept, and the other devices go on
            logging.getLogger(__name__).debug("session failed", exc_info=True)
            session.status = ble.LinkStatus(ble.LinkState.FAILED, str(error) or repr(error))
        session.end_recording()

    async def _tick(self) -> None:
        watch = clock.JumpWatch()
        for tick in count():
            await asyncio.sleep(_TICK_S)
            if tick % round(RETRY_S / _TICK_S) == 0:
                self.keeper.file_waiting()
            watched = best_of(s.values() for s in self.sessions if not s.ended)
            self.keeper.log_alarms(self.alarms.update(watched, clock.steady_s()))
            jump_s = watch.jump_s()
            if jump_s and any(session.recorder for session in self.sessions):
                self.keeper.tell(
                    f"The clock jumped {'forward' if jump_s > 0 else 'back'} by "
                    f"{abs(jump_s) / 60:.1f} min. The recording goes on by its own count."
                )

    def _setup_of(self, address: str) -> Setup:
        pulse = pulse_settings(self.store, self.profile.id, self.store.devices.get(address))
        return Setup(pulse, self.store.profiles.settings(self.profile.id).get(CLEAN_ECG_KEY, True))

    def _driver_options(self, address_or_name: str) -> ble.DriverOptions:
        known = (d for d in self.store.devices.all() if address_or_name in (d.address, d.name))
        options = next((device.options for device in known), {})
        columns = options.get("columns")
        return ble.DriverOptions(
            options.get("family"), tuple(columns) if columns else None, options.get("rate_hz")
        )
