"""The benchmark of `solve`: how many digits it gives, and how soon."""
