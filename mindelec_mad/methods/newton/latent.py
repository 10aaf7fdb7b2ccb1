"""MAD-L in float64: least squares in z, with the loss that the model was trained on."""

import itertools

import numpy as np

from ...cells.layout import LATENTS, UNCERTAINTY
from ...family.channels import channels
from ...losses.uncertainty import uncertainty_weights
from ...optim.levenberg_marquardt import levenberg_marquardt
from ...problems.system import System


@np.errstate(all="ignore")
def tune_latent(
    system: System, start: np.ndarray, steps: int, density: float, rng: np.random.Generator
) -> np.ndarray:
    """`start` with a better z, found on one fixed set of points."""
    experiment, vector = system.experiment, start.astype(float)
    weights, columns = system.layout.split(vector), system.columns(0)
    samples, sizes = system.draw(None, rng, density), np.ones(len(channels(experiment.family)))
    balance = np.array(experiment.weights, float)
    if experiment.loss.uncertainty:
        balance *= uncertainty_weights(weights[UNCERTAINTY], experiment.loss.uncertainty_floor)

    def gram_at(z: np.ndarray) -> np.ndarray:
        weights[LATENTS][:], gram = z, np.zeros((len(z) + 1, len(z) + 1))
        for sample in samples:
            replay = system.replay(vector, sample)
            rows = np.empty((*replay.residuals.shape, len(columns)))
            system.network.jacobian(
                weights,
                sample.term.streams,
                sample.features,
                sample.upstream(replay),
                columns,
                sizes,
                rows,
            )
            by_z = rows[..., columns.first_biases] @ weights["latent_map"].T
            both = np.dstack([by_z, replay.residuals]) * np.sqrt(sample.measure)[:, None]
            both = both.reshape(-1, len(gram))
            gram += balance[experiment.names.index(sample.term.name)] * both.T @ both
        return gram

    best = weights[LATENTS][0].copy()
    for z in itertools.islice(levenberg_marquardt(gram_at, best, experiment.loss.latent), steps):
        best = z
    weights[LATENTS][:] = best
    return vector
