"""Small simulated events of many kinds, surveyed well or badly, and held in memory."""
