"""Classical reference solvers, in NumPy, SciPy and Shapely only.

``grf`` draws random fields; ``burgers``, ``maxwell`` and ``laplace`` solve one equation each;
``cache`` keeps results on disk. ``python -m data_gen --help`` describes the command line.
"""

from . import burgers, cache, grf, laplace, maxwell
from ._files import write_npz

__all__ = ["burgers", "cache", "grf", "laplace", "maxwell", "write_npz"]
