"""Filters, spectra and interval statistics that pulse and ECG analysis share (internal)."""

__all__: list[str] = []
