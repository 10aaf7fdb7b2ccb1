"""The checkpoint of MindElec's `MultiScaleFCCell`, as the blocks of our MS-SIREN."""

import re
from pathlib import Path

import numpy as np

from ..cells.layout import LATENTS
from ..errors import StorageError
from ..inputs.encoding import read_bytes
from ..inputs.mindelec import MindElecConfig
from ..runtime import import_mindspore
from .arrays import Arrays

MOST_BYTES = 256 << 20  # the authors' checkpoint has about 1 MiB
_TYPES = {"Float16": "<f2", "Float32": "<f4", "Float64": "<f8"}
_LATENTS = "latent_vector"
# The network's arrays, under the name of whichever cell held it, but not Adam's moments of them.
_OF_THE_NETWORK = re.compile(rf"(?!moment[12]\.)(.*\.)?({_LATENTS}|cell_list\..+)")


def read_blocks(path: Path, config: MindElecConfig) -> Arrays:
    """The network's weights and the latent vectors."""
    arrays = _checked(_read(path), _shapes(config), path)
    subnets, layers = range(config.num_scales), config.layers

    def stacked(layer: int, kind: str) -> np.ndarray:
        """[subnets, inputs, outputs] of a weight, which they hold transposed, or of a bias."""
        return np.stack([arrays[_name(subnet, layer, kind)].T for subnet in subnets], dtype=float)

    first, latent_map = np.split(stacked(0, "weight"), [config.input_size], axis=1)
    hidden, hidden_bias = (
        np.stack([stacked(layer, kind) for layer in range(1, layers - 1)], axis=1)
        for kind in ("weight", "bias")
    )
    blocks = {
        "first": first,
        "first_bias": stacked(0, "bias").ravel(),
        # Our subnets add h to W h, which W − I undoes.
        "hidden": hidden if config.residual else hidden - np.eye(config.neurons),
        "hidden_bias": hidden_bias,
        "last": stacked(layers - 1, "weight"),
        "last_bias": stacked(layers - 1, "bias").sum(axis=0)[:, None],
        "latent_map": np.hstack(list(latent_map)),
        LATENTS: arrays[_LATENTS],
    }
    return {name: np.ascontiguousarray(block, np.float32) for name, block in blocks.items()}


def _name(subnet: int, layer: int, kind: str) -> str:
    return f"cell_list.{subnet}.network.{layer}.dense.{kind}"


def _shapes(config: MindElecConfig) -> dict[str, tuple[int, ...]]:
    latent = config.latent_vector_size
    sizes = [
        config.input_size + latent,
        *[config.neurons] * (config.layers - 1),
        config.output_size,
    ]
    shapes: dict[str, tuple[int, ...]] = {_LATENTS: (len(config.media), latent)}
    for subnet in range(config.num_scales):
        for layer in range(config.layers):
            shapes[_name(subnet, layer, "weight")] = sizes[layer + 1], sizes[layer]
            shapes[_name(subnet, layer, "bias")] = (sizes[layer + 1],)
    return shapes


def _read(path: Path) -> Arrays:
    """Not by `load_checkpoint`, which trusts a stored shape that the stored bytes do not fill."""
    content = read_bytes(path, MOST_BYTES)
    if path.suffix != ".ckpt":
        raise StorageError(f"{path} is no .ckpt file. Give the checkpoint, and then its config.")
    import_mindspore()
    from mindspore.train.checkpoint_pb2 import Checkpoint

    try:
        arrays = {
            entry.tag: np.frombuffer(
                entry.tensor.tensor_content, _TYPES[entry.tensor.tensor_type]
            ).reshape(entry.tensor.dims)
            for entry in Checkpoint.FromString(content).value
            if _OF_THE_NETWORK.fullmatch(entry.tag)
        }
    except Exception:  # whatever the parser or NumPy makes of damaged bytes
        arrays = {}
    if not arrays:
        raise StorageError(
            f"{path} is damaged, or no checkpoint of MindElec's MultiScaleFCCell. Check that it "
            "is the right file, or restore it from a copy."
        )
    return arrays


def _checked(stored: Arrays, shapes: dict[str, tuple[int, ...]], path: Path) -> Arrays:
    """The arrays by their names inside the network."""
    prefix = next((name.partition("cell_list.")[0] for name in stored if "cell_list." in name), "")
    wanted = {prefix + name: shape for name, shape in shapes.items()}
    for name in wanted | stored:
        found = f"has the shape {stored[name].shape}" if name in stored else "is missing"
        if name not in stored or stored[name].shape != wanted.get(name):
            raise StorageError(
                f"{path}: the array '{name}' {found}, and the config needs "
                f"{wanted.get(name, 'no such array')}. Give the config that it was trained on."
            )
        if not np.isfinite(stored[name]).all():
            raise StorageError(
                f"{path}: the array '{name}' holds NaN or infinity. Take an earlier checkpoint."
            )
    return {name: stored[prefix + name] for name in shapes}
