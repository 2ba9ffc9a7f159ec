"""The Settings tab."""

from functools import partial
from pkgutil import resolve_name

from app import theme
from app.analysis.options import METHOD_KEY, SMOOTHING_KEY
from app.live.hub import CLEAN_ECG_KEY
from app.ui import tasks
from app.ui.page import Page
from app.ui.settings.shown import unit_rows
from app.ui.widgets import ChoiceRow, Column, ListRow, Section, SwitchRow, caption
from dsp.filters import SMOOTHING_NAMES
from ppg import METHODS

_SPELLINGS = {
    "fir-hann": "FIR, Hann",
    "fir-hamming": "FIR, Hamming",
    "savitzky-golay": "Savitzky-Golay",
}
METHOD_LABELS = {method: method.capitalize() for method in METHODS}
SMOOTHING_LABELS: dict[str | None, str] = {
    None: "Automatic",
    **{name: _SPELLINGS.get(name, name.replace("-", " ").capitalize()) for name in SMOOTHING_NAMES},
}


class SettingsPage(Page):
    title = "Settings"

    def build(self) -> None:
        choices = self.shell.choices
        self._person = self._way(
            "", "Switch, add or edit profiles", "account-circle-outline", "profiles:ProfilesPage"
        )
        self._alarms = self._way(
            "Alarms", "Limits, sound and log", "bell-outline", "alarms:AlarmsPage"
        )
        self.body.add(
            Section("Profile", self._person, self._alarms),
            Section(
                "Display",
                *unit_rows(self),
                self._way(
                    "Quantities and periods",
                    "Choose which ones show",
                    "eye-outline",
                    "settings.shown:ShownPage",
                ),
            ),
            Section(
                "Analysis",
                ChoiceRow(
                    "Pulse method",
                    METHOD_LABELS,
                    choices.get(METHOD_KEY, METHODS[0]),
                    partial(self._analyse, METHOD_KEY),
                    "The default is the more accurate",
                    icon="function-variant",
                ),
                ChoiceRow(
                    "Smoothing filter",
                    SMOOTHING_LABELS,
                    choices.get(SMOOTHING_KEY, None),
                    partial(self._analyse, SMOOTHING_KEY),
                    icon="chart-bell-curve",
                ),
                SwitchRow(
                    "Clean the ECG",
                    choices.get(CLEAN_ECG_KEY, True),
                    partial(self._analyse, CLEAN_ECG_KEY),
                    "Rebuilds it under electrosurgical noise",
                    icon="pulse",
                ),
                self._way(
                    "Groups",
                    "Compare people's heart rhythm",
                    "account-group-outline",
                    "rhythm:GroupsPage",
                ),
            ),
            Section(
                "Your data",
                self._way(
                    "Import and export",
                    "Files, and a PDF for the doctor",
                    "swap-vertical",
                    "exchange:ExchangePage",
                ),
                self._way(
                    "Backup", "Save or restore everything", "backup-restore", "backup:BackupPage"
                ),
            ),
            Column(
                caption(f"Your data stay on this machine, in {self.store.folder}"),
                padding=theme.TIGHT,
            ),
        )

    def on_show(self) -> None:
        self._person.title.text = self.profile.name
        self._alarms.value.text = "On" if self.hub.alarms.limits.enabled else "Off"

    def _way(self, title: str, subtitle: str, icon: str, page: str) -> ListRow:
        """A row that opens a page, which is imported only then."""

        def follow() -> None:
            self.shell.push(resolve_name(f"app.ui.{page}")())

        return ListRow(title, subtitle, icon=icon, on_tap=follow)

    def _analyse(self, key: str, value: object) -> None:
        hub = self.hub
        stored = self.shell.choices.set(key, value)
        stored.add_done_callback(lambda _: tasks.spawn(hub.reload_settings()))
