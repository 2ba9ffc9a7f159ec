"""One module for each device family; ble/families.py lists them."""
