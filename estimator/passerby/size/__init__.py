"""How many devices with a lasting address came: the papers' models, and the default."""
