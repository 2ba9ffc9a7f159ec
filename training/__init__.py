"""Training of the electrosurgery denoisers; needs the `train` extra and is not installed."""
