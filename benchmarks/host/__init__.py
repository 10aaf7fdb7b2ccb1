"""The host's part in a step on a card."""
