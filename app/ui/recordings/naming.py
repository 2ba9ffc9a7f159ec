"""What a recording is called."""

from app.analysis.findings import NIGHT_S
from app.live.spot import SPOT_KIND
from storage import Recording


def title_and_icon(recording: Recording) -> tuple[str, str]:
    evening_or_night = not 5 <= recording.start.hour < 19
    if recording.kind == SPOT_KIND:
        kind = "Spot check", "timer-check-outline"
    elif evening_or_night and recording.duration_s >= 4 * NIGHT_S:
        kind = "Night", "weather-night"
    elif recording.kind == "import":
        kind = "Imported file", "file-chart-outline"
    else:
        kind = "Recording", "pulse"
    return recording.title or kind[0], kind[1]
