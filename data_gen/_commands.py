"""What each sub-command computes: the arrays of its output file, by name."""

from argparse import Namespace
from dataclasses import fields as dataclass_fields

import numpy as np

from . import burgers, grf, laplace, maxwell
from ._checks import require_count, require_positive
from ._periods import one_period
from ._tables import read_columns, read_named
from .cache import cached

Arrays = dict[str, np.ndarray]

_MOST_VALUES = 10**8  # in one array: 800 MB
_MOST_FIELDS = 100_000
_MOST_GRID = 2048


def random_fields(options: Namespace) -> Arrays:
    coefficients = _draw(options, values_each=_size(options, "nx", 1, grf.MOST_MODES))
    u = np.stack([grf.on_grid(field, options.nx) for field in coefficients])
    return {"x": np.arange(options.nx) / options.nx, "coefficients": coefficients, "u": u}


def burgers_solutions(options: Namespace) -> Arrays:
    size = _size(options, "nx", 1, grf.MOST_MODES) * _size(options, "nt", 2, grf.MOST_MODES)
    left, period = 0.0, 1.0 if options.period is None else options.period
    require_positive(viscosity=options.viscosity, period=period)
    if options.initial is None:
        fields = _draw(options, values_each=size)
        initials = [grf.on_grid(field, 2 * len(field) + 2) for field in fields]
    else:
        table = read_named(options.initial, ["u"], ["x"], encoding=options.encoding)
        initials = [table["u"]]
        if "x" in table:
            source = str(options.initial)
            left, period, initials[0] = one_period(table["x"], table["u"], options.period, source)
    # With lengths in periods, the equation keeps its form and the viscosity is ν / period².
    settings = {name: getattr(options, name) for name in ("t_end", "nx", "nt")}
    settings["viscosity"] = options.viscosity / period**2
    u = np.stack([cached(burgers.solve, initial / period, **settings) for initial in initials])
    x = left + period * np.arange(options.nx) / options.nx
    return {"x": x, "t": np.linspace(0, options.t_end, options.nt), "u": period * u}


def maxwell_fields(options: Namespace) -> Arrays:
    names = [field.name for field in dataclass_fields(maxwell.Setup)]
    setup = maxwell.Setup(**{name: getattr(options, name) for name in names})
    fields = cached(maxwell.solve, options.eps_r, options.mu_r, cells=options.cells, setup=setup)
    x, y = setup.score_axes
    named = dict(zip(("Ex", "Ey", "Hz"), np.moveaxis(fields, -1, 0), strict=True))
    return {"x": x, "y": y, "t": setup.score_times, **named}


def laplace_solutions(options: Namespace) -> Arrays:
    if options.boundary is not None and options.at is None:
        raise ValueError("--boundary needs --at, the points at which to give the solution")
    if options.at is None:
        side = _size(options, "grid", 1, _MOST_GRID)
        centres = (2 * np.arange(side) + 1) / side - 1
        points = np.stack(np.meshgrid(centres, centres, indexing="ij"), axis=-1).reshape(-1, 2)
        points = points[np.hypot(*points.T) < 1]
    else:
        points = read_columns(options.at, "x", "y", encoding=options.encoding)
    if options.boundary is not None:
        edge = read_columns(options.boundary, "x", "y", "u", encoding=options.encoding)
        u = cached(laplace.solve, edge[:, :2], edge[:, 2], points, panels=options.panels)
        return {"points": points, "u": u[None]}
    if np.hypot(*points.T).max() > 1 + 1e-6:
        raise ValueError(f"{options.at}: without --boundary the points must lie in the unit disc")
    coefficients = _draw(options, values_each=len(points))
    u = np.stack([cached(laplace.harmonic_extension, field, points) for field in coefficients])
    return {"points": points, "coefficients": coefficients, "u": u}


def _size(options: Namespace, name: str, least: int, most: int) -> int:
    require_count(f"--{name}", getattr(options, name), least, most)
    return int(getattr(options, name))


def _draw(options: Namespace, *, values_each: int) -> np.ndarray:
    """Return coefficients [count, modes], once it is clear that the output will fit in memory."""
    count = _size(options, "count", 1, _MOST_FIELDS)
    modes = _size(options, "modes", 1, grf.MOST_MODES)
    if count * max(values_each, 2 * modes) > _MOST_VALUES:
        raise ValueError(f"the output would exceed {_MOST_VALUES:,} values: ask for fewer")
    rng = np.random.default_rng(_size(options, "seed", 0, 2**63 - 1))
    law = {name: getattr(options, name) for name in ("sigma", "tau", "gamma")}
    return np.stack([grf.sample(rng, modes=modes, **law) for _ in range(count)])
