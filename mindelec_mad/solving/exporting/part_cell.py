"""The part that holds each point, as a graph of operators that both MindIR and ONNX have."""

import itertools
from typing import Any

import mindspore as ms
import numpy as np
from mindspore import Tensor, nn, ops

from ...family.domain import Domain
from ...family.outlined import Outlined
from ...family.shape import Shape
from ...runtime.seeding import generator

_ON = 1e-12  # of the domain's size: a point so near a part is in it, but for rounding
_NEAR = 1e-5  # of that size: a facet is looked at from so far beside its shadow
_FAR = 1e3
_MOST_CELLS = 4096


class PartCell(nn.Cell):
    """From the domain's points [n, coordinates] to a mask [n] for each part.

    It follows `Parts.owners`: the nearest part, and on an interface the one that was named first.
    """

    def __init__(self, domain: Domain, task: Any) -> None:
        super().__init__()
        size = float(np.max((domain.at(task).high - domain.at(task).low)[domain.space]))
        self.gaps = nn.CellList(
            [
                (_ToFacets if isinstance(body, Outlined) else _ToBox)(body, task, size)
                for body in domain.bodies
            ]
        )
        self.on = Tensor(np.array([_ON]))

    def construct(self, points: Tensor) -> tuple[Tensor, ...]:
        least = ops.maximum(self.gaps[0](points), self.on)
        masks = [_is_above(least + self.on, least - least)]
        for k in range(1, len(self.gaps)):
            gap = ops.maximum(self.gaps[k](points), self.on)
            is_nearer, least = _is_above(least, gap), ops.minimum(least, gap)
            masks = [mask - mask * is_nearer for mask in masks] + [is_nearer]
        return tuple(masks)


class _ToBox(nn.Cell):
    """How far each point lies outside a box, in units of `size`."""

    def __init__(self, body: Domain, task: Any, size: float) -> None:
        super().__init__()
        box, axes = body.at(task), np.eye(len(body.coordinates))[:, body.space]
        self.normals = Tensor(np.hstack([-axes, axes]) / size)
        self.offsets = Tensor(np.append(box.low[body.space], -box.high[body.space]) / size)

    def construct(self, points: Tensor) -> Tensor:
        return ops.ReduceMax()(ops.MatMul()(points, self.normals) + self.offsets, 1)


class _ToFacets(nn.Cell):
    """The same for a polygon or a mesh. A point is inside if a ray from it crosses an odd number
    of facets. The rays run askew, so as to graze none, and a grid across them lists the facets
    that those of each cell can meet.
    """

    def __init__(self, body: Domain, task: Any, size: float) -> None:
        super().__init__()
        space = len(body.space)
        turn, _ = np.linalg.qr(generator("rays").normal(size=(space, space)))
        corners = _facets(body, task) @ turn / size  # the rays run along the last axis
        shadows = corners[..., :-1]
        low, high = shadows.min(axis=(0, 1)) - _NEAR, shadows.max(axis=(0, 1)) + _NEAR
        count = int(np.ceil(min(len(corners), _MOST_CELLS) ** (1 / (space - 1))))
        scale = count / (high - low)
        first, last = (
            np.clip((ends - low) * scale, 0, count - 1).astype(int)
            for ends in (shadows.min(axis=1) - _NEAR, shadows.max(axis=1) + _NEAR)
        )
        self.turn = Tensor(np.eye(len(body.coordinates))[:, body.space] @ turn / size)
        self.across, self.low = Tensor(np.eye(space)[:, :-1] * scale), Tensor(low * scale)
        self.ends = Tensor(np.zeros(1)), Tensor(np.array([count - 0.5]))
        self.pitches = Tensor(count ** np.arange(space - 1.0)[::-1])
        self.listed = Tensor(_listed(first, last, count))
        self.planes = tuple(
            (Tensor(p[:, :-1].copy()), Tensor(p[:, -1].copy())) for p in _planes(corners)
        )
        self.quarter_turn, self.half = Tensor(np.array([np.pi / 2])), Tensor(np.array([0.5]))

    def construct(self, points: Tensor) -> Tensor:
        turned = ops.MatMul()(points, self.turn)
        place = ops.MatMul()(turned, self.across) - self.low
        place = ops.minimum(ops.maximum(place, self.ends[0]), self.ends[1])
        cell = ops.ReduceSum()(place.astype(ms.int32).astype(ms.float64) * self.pitches, 1)
        facets, turned = ops.gather(self.listed, cell.astype(ms.int32), 0), ops.unsqueeze(turned, 1)
        heights = [
            ops.ReduceSum()(ops.gather(normals, facets, 0) * turned, 2)
            + ops.gather(offsets, facets, 0)
            for normals, offsets in self.planes
        ]
        beside = heights[1]
        for height in heights[2:]:
            beside = ops.maximum(beside, height)
        crossings = ops.ReduceSum()(_is_above(self.ends[0], ops.maximum(beside, heights[0])), 1)
        is_outside = _is_above(self.half, ops.abs(ops.sin(crossings * self.quarter_turn)))
        return is_outside * -ops.ReduceMax()(-ops.maximum(beside, ops.abs(heights[0])), 1)


def _is_above(first: Tensor, second: Tensor) -> Tensor:
    return (first > second).astype(ms.float64)


def _facets(body: Any, task: Any) -> np.ndarray:
    """The corners [facets, space, space] of its segments or triangles."""
    if not isinstance(body, Shape):
        return np.array(body.geometry(task).triangles)
    outline = body.outline(task)
    segments = np.stack([outline[:-1], outline[1:]], axis=1)
    return segments[np.isfinite(segments).all(axis=(1, 2))]


def _planes(corners: np.ndarray) -> np.ndarray:
    """[1 + space, facets + 1, space + 1]: affine functions of a point, for each facet.

    The first is its height above the facet, and the others how far its shadow lies beyond each side
    of the facet's. A further facet, which pads the lists, is far from everything.
    """
    shadows = np.concatenate([corners[..., :-1], np.ones((*corners.shape[:2], 1))], axis=2)
    is_flat = np.abs(np.linalg.det(shadows)) < 1e-20
    shadows[is_flat] = np.eye(corners.shape[1])
    weights = np.linalg.inv(shadows).swapaxes(1, 2)  # barycentric, as [facet, corner, coefficient]
    level = np.einsum("fc,fck->fk", corners[..., -1], weights)
    planes = -np.concatenate([level[:, None], weights], axis=1)
    planes = np.insert(planes, -1, np.eye(planes.shape[1])[0], axis=2)
    planes /= np.linalg.norm(planes[..., :-1], axis=2, keepdims=True) + 1e-300
    nowhere = _FAR * np.eye(planes.shape[2])[-1]
    planes[is_flat] = nowhere
    return np.insert(planes, len(planes), nowhere, axis=0).swapaxes(0, 1)


def _listed(first: np.ndarray, last: np.ndarray, count: int) -> np.ndarray:
    """[cells, most], from the first and the last cell [facets, axes] that each facet reaches."""
    cells = np.array(list(itertools.product(range(count), repeat=first.shape[1])))
    lists = [np.flatnonzero(np.all((first <= cell) & (cell <= last), axis=1)) for cell in cells]
    listed = np.full((len(cells), max(map(len, lists))), len(first), np.int32)
    for row, own in zip(listed, lists, strict=True):
        row[: len(own)] = own
    return listed
