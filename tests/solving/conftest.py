import dataclasses

import pytest

import mindelec_mad as mad

# A pilot and a few steps, on a narrower network than the default.
BRIEF = {"tasks.pretrain": 4, "least_squares.pretrain": 3, "network.width": 16}


@pytest.fixture(scope="session")
def briefly():
    """briefly(family, {...}) pre-trains a model in seconds."""
    return lambda family, settings=None: mad.pretrain(family, settings=BRIEF | (settings or {}))


@pytest.fixture(scope="session")
def family_of():
    """family_of(box, name=(region, residual), ...) is a family with one parameter p near 1."""

    def make(box, names=("u",), **terms):
        class Sketch(mad.Family):
            domain, outputs = box, names
            Task = dataclasses.make_dataclass("Task", [("p", float)], frozen=True)

            def draw(self, rng):
                return self.Task(rng.uniform(0.8, 1.2))

            def constraints(self):
                return [mad.Constraint(name, *term) for name, term in terms.items()]

        return Sketch

    return make
