"""The step in jitted JAX, with derivatives by forward mode and by forward over reverse."""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .problem import ON_CARD, SECOND_AXES, TRAINED, Step, loss_from, network, serve


def make_step(family: str, arrays: Mapping[str, np.ndarray]) -> dict[str, Step]:
    jax.config.update("jax_platforms", "cuda" if ON_CARD else "cpu")
    jax.config.update("jax_default_matmul_precision", "highest")  # no TF32
    given = {name: jnp.asarray(array) for name, array in arrays.items()}
    weights = {name: given[name] for name in TRAINED}

    def along(function: Any, axis: int) -> Any:
        return lambda x: jax.jvp(function, (x,), (jnp.zeros_like(x).at[:, axis].set(1),))[1]

    def loss(weights: Any, points: Any, reverse: bool) -> Any:
        def fields(x: Any) -> Any:
            return network(jnp, family, weights, given, x)

        def slope(axis: int) -> Any:
            if reverse:
                return lambda x: jax.grad(lambda y: fields(y).sum())(x)[:, axis, None]
            return along(fields, axis)

        first = [slope(axis)(points) for axis in range(points.shape[1])]
        second = sum(along(slope(axis), axis)(points) for axis in SECOND_AXES[family])
        return loss_from(family, given, fields(points), first, second)

    def step_of(reverse: bool, **options: str) -> Step:
        compiled = jax.jit(jax.value_and_grad(loss), static_argnums=2, compiler_options=options)

        def step() -> tuple[Any, Any]:
            value, gradients = jax.block_until_ready(compiled(weights, given["points"], reverse))
            return value, [gradients[name] for name in TRAINED]

        return step

    forms = {
        "forward mode": step_of(False),
        # XLA's fusion makes the step of a chain of residual layers several times slower.
        "forward mode, unfused": step_of(False, xla_disable_hlo_passes="fusion"),
    }
    return forms | ({"forward over reverse": step_of(True)} if SECOND_AXES[family] else {})


serve(make_step)
