"""Checks that a user can run: on a family before training, and on a device."""
