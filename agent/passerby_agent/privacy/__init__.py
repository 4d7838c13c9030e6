"""What keeps raw addresses off the card: classes, the key, opt-outs and scrubbed logs."""
