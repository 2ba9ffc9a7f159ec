"""One recording's rhythm: its results, its QRS shapes and its single beats."""

from functools import partial

from app.rhythm.record import Rhythm
from app.rhythm.review import Review
from app.ui import tasks
from app.ui.page import Page
from app.ui.rhythm.beats import BeatsPanel
from app.ui.rhythm.groups import GroupsPage
from app.ui.rhythm.results import results_panel
from app.ui.rhythm.shapes import ShapesPanel
from app.ui.widgets import EmptyState, Progress, Segmented, caption, toast
from ecg.holter import Edits

RESULTS, SHAPES, BEATS = "Results", "Shapes", "Beats"


class RhythmPage(Page):
    title = "Rhythm"
    max_width = 1100

    def __init__(self, recording_id: int) -> None:
        super().__init__()
        self._recording_id = recording_id

    def build(self) -> None:
        self.add_action("account-group-outline", "Groups", lambda: self.shell.push(GroupsPage()))
        self.body.replace(caption("Finding the beats…"), Progress())
        self.in_background(self._open, self._opened, self._refused)

    def _open(self) -> tuple[Review, Rhythm]:
        review = Review(self.store, self._recording_id)
        return review, review.rhythm()

    def _refused(self, error: Exception) -> None:
        advice = f"This recording gives no rhythm: {str(error).rstrip('.')}."
        self.body.replace(EmptyState("heart-off-outline", "No beats", advice))
        if not isinstance(error, ValueError):
            raise error

    def _opened(self, opened: tuple[Review, Rhythm]) -> None:
        self._review, self._rhythm = opened
        self._beats = BeatsPanel(self._review, self._rhythm.beats, self._edit)
        self._shapes = ShapesPanel(self._review, self._edit, self._go_to)
        names = [RESULTS, SHAPES, BEATS] if self._review.record.clusters else [RESULTS, BEATS]
        self._tabs = Segmented({name: name for name in names}, RESULTS, self._show)
        self._show(RESULTS)

    def _show(self, tab: str) -> None:
        self._tabs.value = tab
        if tab == RESULTS:
            self.body.replace(self._tabs, results_panel(self._rhythm, self._go_to))
        else:
            self.body.replace(self._tabs, self._shapes if tab == SHAPES else self._beats)

    def _go_to(self, time_s: float) -> None:
        self._beats.go_to(time_s)
        self._show(BEATS)

    def _edit(self, edits: Edits, done: str) -> None:
        undo = partial(self._keep, self._review.edits)
        self._keep(edits)
        toast(done, undo)

    def _keep(self, edits: Edits) -> None:
        self._review.keep(edits)
        self._shapes.show_labels()
        # Not the page's own job, which closing would cancel before groups got the new figures.
        tasks.in_background(self._review.rhythm, self._follow)

    def _follow(self, rhythm: Rhythm) -> None:
        self._rhythm = rhythm
        self._beats.show(rhythm.beats)
        self._show(self._tabs.value)
