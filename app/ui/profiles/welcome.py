"""The first start: who is measured, then with what."""

from functools import partial

from app import theme
from app.ui import tasks
from app.ui.page import Page
from app.ui.profiles.form import ProfileForm
from app.ui.profiles.switching import open_demo, open_profile
from app.ui.starting import FORM_WIDTH
from app.ui.widgets import Button, Card, Column, EmptyState, Icon, ListRow, Text, caption
from storage import Profile


class WelcomePage(Page):
    max_width = FORM_WIDTH

    def build(self) -> None:
        form = ProfileForm(self.store)
        self.body.add(
            Column(
                Icon("heart-pulse", theme.LIVE, 44),
                Text("Welcome to Dicrote", theme.NUMBER),
                Text(
                    "Follow your pulse, oxygen and breathing, and keep a health diary. "
                    "Everything stays on this machine.",
                    colour=theme.MUTED,
                ),
                gap=8,
            ),
            Card(Text("About you", theme.HEADING), form, caption("Every field is optional.")),
            Button("Continue", partial(form.save, self._offer)),
            Button(
                "Skip", lambda: tasks.in_order(self.store.profiles.current, self._offer), "text"
            ),
        )

    def _offer(self, profile: Profile) -> None:
        def way(title: str, subtitle: str, icon: str, go: partial[None]) -> Card:
            return Card(ListRow(title, subtitle, icon=icon, on_tap=go), padding=(0, theme.TIGHT))

        start = partial(open_profile, self.shell, profile)
        self.body.replace(
            EmptyState("check", "How would you like to start?", "You can do the others later."),
            way(
                "Connect a sensor",
                "An oximeter, a strap, a cuff or your own board",
                "bluetooth",
                partial(start, "Devices"),
            ),
            way(
                "Try the demo",
                "An emulated sensor and sample history, in a profile of their own",
                "play-circle-outline",
                partial(open_demo, self.shell),
            ),
            way(
                "Just keep a diary",
                "Pressure, weight, glucose and more",
                "notebook-outline",
                partial(start, "Diary"),
            ),
        )
