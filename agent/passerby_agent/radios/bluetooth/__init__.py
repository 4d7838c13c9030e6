"""BLE and Bluetooth Classic."""
