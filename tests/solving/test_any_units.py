"""Seeded property: other units for the coordinate, outputs and residuals give the same answer."""

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mindelec_mad import Box

sizes = st.floats(-11, 11).map(lambda exponent: 10**exponent)


@settings(derandomize=True, database=None, max_examples=3, deadline=None)
@example(1e-3, 5.0, 1e-11, 1e9, 60.0, 1e-11, 1e7)
@given(sizes, st.floats(-100, 100), sizes, sizes, st.floats(-1000, 1000), sizes, sizes)
def test_units_do_not_matter(briefly, family_of, length, left, a, b, offset, first, second):
    """In s = x/length − left, v = u/a − offset and w = q/b:  v′ = w,  w′ = 2v³,  v = 1/(s+p)."""
    box = Box(x=(length * left, length * (left + 1)))

    def system(f, at, task):
        v, w = f.u.value / a - offset, f.q.value / b
        return first * (f.u.x * length / a - w), second * (f.q.x * length / b - 2 * v**3)

    def ends(f, at, task):
        return first / second * (f.u.value - a * (offset + 1 / (at.x / length - left + task.p)))

    family = family_of(box, ("u", "q"), ode=(box.interior, system), ends=(box.walls, ends))
    solution, s = briefly(family).solve(p=1.1, tolerance=1e-6), np.linspace(0, 1, 41)
    u, q = solution(x=length * (left + s)).T
    assert solution.report.converged
    np.testing.assert_allclose(
        [u / a - offset, q / b], [1 / (s + 1.1), -((s + 1.1) ** -2)], atol=3e-6
    )
