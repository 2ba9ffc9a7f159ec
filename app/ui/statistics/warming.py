"""Paying for the first chart before anyone asks for it."""

import gc


def warm_up() -> None:
    """Load matplotlib and its font. Call it once, in a thread, when the first screen is up.

    All that is loaded by then is set aside from the garbage collector, whose passes over the
    libraries' objects would otherwise stop the screen for a quarter of a second every few charts.
    """
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(1, 1))
    figure.add_subplot()
    FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    gc.freeze()
