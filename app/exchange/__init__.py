"""Import and export, as the commands and the window share them."""

from app.exchange.exporting import VALUE_SUFFIXES, export_recording, export_values, write_values
from app.exchange.importing import import_content
from app.exchange.preview import Preview, preview

__all__ = [
    "VALUE_SUFFIXES",
    "Preview",
    "export_recording",
    "export_values",
    "import_content",
    "preview",
    "write_values",
]
