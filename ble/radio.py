"""The way in: scan for devices, and open links to them."""

from ble.adapter import Adapter, Advert, Backend
from ble.link import Link
from ble.options import LinkOptions


class Radio:
    """The system's Bluetooth adapter or, with a backend, the emulator's. Share one among links."""

    def __init__(self, backend: Backend | None = None) -> None:
        self.emulated = backend is not None
        self._adapter = Adapter(backend)

    async def scan(self, seconds: float) -> list[Advert]:
        """The devices heard in that time: those with a driver first, then the nearest.

        Raises `BluetoothUnavailable` with the reason if there is no working adapter.
        """
        return await self._adapter.scan(seconds)

    def link(self, device: Advert | str, options: LinkOptions | None = None) -> Link:
        """A link to an advert, an address or a name, for use with `async with`."""
        return Link(self._adapter, device, options or LinkOptions())
