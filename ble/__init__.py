"""Bluetooth sensors: scanning, a self-healing link, and one driver for each device family."""
