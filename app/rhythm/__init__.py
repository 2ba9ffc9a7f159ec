"""Whole-day rhythm with no window: beats, corrections, figures, plots and groups of people."""
