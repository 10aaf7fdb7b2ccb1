"""Forwards to `python -m benchmarks.pages`."""

import os
import sys

if __name__ == "__main__":
    os.execv(sys.executable, [sys.executable, "-m", "benchmarks.pages", *sys.argv[1:]])
