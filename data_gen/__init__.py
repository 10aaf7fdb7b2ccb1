"""Classical reference solvers, in NumPy, SciPy and Shapely only.

``grf`` draws random fields; ``burgers``, ``maxwell`` and ``laplace`` solve one equation each;
``cache`` keeps results on disk. ``python -m data_gen --help`` describes the command line.
"""

import signal
import sys

if sys.argv[:1] == ["-m"] and __name__ in sys.orig_argv:
    # The command is starting. Until it takes Ctrl-C over, that ends it with no traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)

from . import burgers, cache, grf, laplace, maxwell
from ._files import write_npz

__all__ = ["burgers", "cache", "grf", "laplace", "maxwell", "write_npz"]
