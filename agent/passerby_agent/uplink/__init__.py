"""Sends stored scans to the hub through an MQTT broker.

Only `link` and `messages` import paho-mqtt and cryptography, and only once the uplink is on.
"""
