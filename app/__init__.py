"""The window, the command line and the live recorder: where the parts are wired together."""

__all__: list[str] = []
