"""Wi-Fi probe requests, in monitor mode."""
