"""The speed benchmark. Every side runs in a process of its own, one after the other."""
