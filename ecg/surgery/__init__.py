"""An ECG under electrosurgery: finds the drowned spans and redraws them with a small network."""

from ecg.surgery.cleaner import Cleaned, LiveCleaner, clean, noisy_spans

__all__ = ["Cleaned", "LiveCleaner", "clean", "noisy_spans"]
