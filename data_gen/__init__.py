"""Classical reference solvers, in NumPy and SciPy only.

``grf`` draws random fields; ``burgers``, ``maxwell`` and ``laplace`` solve one equation each;
``cache`` keeps results on disk. ``python -m data_gen --help`` describes the command line.
"""

from . import burgers, cache, grf, laplace, maxwell

__all__ = ["burgers", "cache", "grf", "laplace", "maxwell"]
