"""From a device's events to values, alarms and stored recordings. Needs no window."""
