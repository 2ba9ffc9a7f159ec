"""Emulated Bluetooth devices, and the body that they measure."""
