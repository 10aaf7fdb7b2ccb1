"""A solution in forms that other programs read."""
