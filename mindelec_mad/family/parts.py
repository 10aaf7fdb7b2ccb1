"""A domain of several materials, each with a field of its own."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from ..errors import InputError
from ..inputs.validation import suggest
from .box import Box
from .domain import Domain
from .junctions import places_of_parts
from .memo import ByTask
from .outlined import Where
from .part_regions import OfParts, Union
from .patches import Patch, Patches, patches_of
from .region import NothingSelected, PointMap, Region, region_property
from .rough import RoughPlace
from .shape import Shape
from .solid import outlined


class Parts(Domain):
    """Named boxes, shapes or solids that touch: `Parts(brick=Box(…), wool=Box(…))`.

    Each has a field of its own, and constraints on their interfaces join those. `domain["brick"]`
    is one part, with its own regions.
    """

    def __init__(self, **parts: Box) -> None:
        _check_alike(parts)
        self.parts, self._bodies = tuple(parts), tuple(parts.values())
        self.coordinates, self.periodic = self.bodies[0].coordinates, self.bodies[0].periodic
        self.precision = max(body.precision for body in self.bodies)
        self._fix_ranges(varies=any(body.varies for body in self.bodies))
        self._patches = ByTask(self._cut_faces)
        self._interfaces: dict[tuple[int, int], OfParts] = {}
        self._interior = self._union([body.interior for body in self.bodies])
        self._walls = self._union([self._behind(k, None) for k in range(len(parts))])

    def __getitem__(self, name: str) -> Box:
        return self._bodies[self.index(name)]

    @property
    def bodies(self) -> tuple[Box, ...]:
        return self._bodies

    def index(self, name: str) -> int:
        if name not in self.parts:
            raise InputError(f"The domain has no part '{name}'.{suggest(str(name), self.parts)}")
        return self.parts.index(name)

    @region_property
    def interior(self) -> Region:
        """All of every part."""
        return self._interior

    @region_property
    def initial(self) -> Region:
        """All parts at the first time."""
        return self.face("t", 0)

    @region_property
    def walls(self) -> Region:
        """The outer boundary at all times, without the interfaces."""
        return self._walls

    def interface(self, first: str, second: str) -> Region:
        """Where two parts touch. The normal points from the first into the second.

        A residual there reads both fields, as in `u.brick.value - u.wool.value`.
        """
        if (pair := (self.index(first), self.index(second)))[0] == pair[1]:
            raise InputError(f"An interface lies between two parts, and '{first}' is named twice.")
        if pair not in self._interfaces:
            self._interfaces[pair] = OfParts(self, self._behind(*pair), pair)
        return self._interfaces[pair]

    def face(self, coordinate: str, side: int) -> Region:
        """The first or last time, or the walls that lie on one end of a coordinate's range."""
        if coordinate == "t":
            return self._union([body.face("t", side) for body in self.bodies])
        axis = self.axis(coordinate)

        def is_at_end(place: np.ndarray, task: Any) -> np.ndarray:
            whole = self.at(task)
            return np.abs(place - (whole.low, whole.high)[side][axis]) <= self.skin(task)[axis]

        if side not in (0, 1):
            raise InputError(f"A face has the side 0, the low end, or 1, the high end, not {side}.")
        if not self._are_boxes:
            return self.edge(
                lambda at, task: (
                    is_at_end(getattr(at, coordinate), task)
                    & (abs(getattr(at, f"n{coordinate}")) > 0.5)
                )
            )
        return self._union(
            [
                self._chosen(k, lambda p, task: p.normal[axis] and is_at_end(p.low[axis], task))
                for k in range(len(self.parts))
            ]
        )

    def edge(self, where: Where) -> Region:
        """The part of the outer boundary on which `where(at, task)` is true."""
        return self._union([self._outlined(k, None, where) for k in range(len(self.parts))])

    surface = edge

    def region(self, given: PointMap, task: Any = None) -> Region:
        for k, body in enumerate(self.bodies):
            if isinstance(given, Region) and given.domain is body:
                return OfParts(self, given, (k,))
        return super().region(given, task)

    def owners(self, points: np.ndarray, task: Any) -> np.ndarray:
        """A point of an interface belongs to the part that was named first."""
        owners = np.full(len(points), -1)
        for test, (k, body) in itertools.product(("encloses", "contains"), enumerate(self.bodies)):
            if len(rows := np.flatnonzero(owners < 0)):
                owners[rows[getattr(body, test)(points[rows], task)]] = k
        return np.maximum(owners, 0)

    def contains(self, points: np.ndarray, task: Any = None) -> np.ndarray:
        is_held = np.any([body.contains(points, task) for body in self.bodies], axis=0)
        return self.spans(points, task) & is_held

    def normals(self, points: np.ndarray, task: Any) -> np.ndarray | None:
        owners, normals = self.owners(points, task), np.empty(points.shape)
        for k in np.unique(owners):
            if (own := self.bodies[k].normals(points[owners == k], task)) is None:
                return None
            normals[owners == k] = own
        return normals

    def suspect_places(self, task: Any, regions: Sequence[Region]) -> list[RoughPlace]:
        return places_of_parts(self, task, regions)

    def usual_grid(self, task: Any) -> np.ndarray:
        """That of a box if they fill one, and else scattered points as for a `Shape`."""
        whole, measures = self.at(task), [body.interior.measure(task) for body in self.bodies]
        if not (self._are_boxes and np.isclose(sum(measures), np.prod(whole.high - whole.low))):
            return self.scattered(task, self._evenly)
        ranges = dict(zip(self.coordinates, zip(whole.low, whole.high, strict=True), strict=True))
        points = (grid := Box(**ranges).usual_grid(task)).reshape(-1, len(ranges))
        # A field may jump at an interface, so a point there moves to one side of it.
        is_shared = np.sum([body.contains(points, task) for body in self.bodies], axis=0) > 1
        for row, k in zip(
            np.flatnonzero(is_shared), self.owners(points[is_shared], task), strict=True
        ):
            body, skin = self.bodies[k].at(task), self.skin(task)
            low = np.where(body.low > whole.low + skin, body.low + skin, body.low)
            high = np.where(body.high < whole.high - skin, body.high - skin, body.high)
            points[row] = np.clip(points[row], low, high)
        return points.reshape(grid.shape)

    def outline(self, task: Any) -> np.ndarray | None:
        if len(self.space) != 2:
            return None
        outlines = [cast(Shape, outlined(body)).outline(task) for body in self.bodies]
        return np.vstack([rows for own in outlines for rows in (np.full((1, 2), np.nan), own)][1:])

    def behind(
        self, part: int, points: np.ndarray, normals: np.ndarray, task: Any, skins: float = 1.0
    ) -> np.ndarray:
        """The other part that lies so many skins along each normal, or −1 where there is none."""
        moved, found = points + skins * self.skin(task) * normals, np.full(len(points), -1)
        for k, body in enumerate(self.bodies):
            if k != part:
                found[body.encloses(moved, task)] = k
        return found

    def _ranges(self, task: Any) -> tuple[np.ndarray, np.ndarray]:
        ends = np.array([(own.low, own.high) for own in (body.at(task) for body in self.bodies)])
        for name in {"t", *self.periodic} & {*self.coordinates}:
            if not np.allclose(own := ends[..., self.axis(name)], own[0], rtol=1e-12, atol=0):
                raise InputError(f"The parts have different ranges of '{name}'. Give all the same.")
        return ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)

    @property
    def _are_boxes(self) -> bool:
        return all(body.fills_ranges for body in self.bodies)

    def _union(self, regions: Sequence[Region]) -> Union:
        pieces = tuple(OfParts(self, region, (k,)) for k, region in enumerate(regions))
        return Union(self, pieces, ByTask(_not_empty))

    def _evenly(self, task: Any, unit: np.ndarray) -> np.ndarray:
        """Each part gets its share of the points, which the first column of space deals out."""
        measures = [body.interior.measure(task) for body in self.bodies]
        ends = np.rint(np.cumsum([0, *measures]) / sum(measures) * len(unit)).astype(int)
        points = []
        for body, own in zip(self.bodies, np.split(np.array(unit), ends[1:-1]), strict=True):
            own[:, self.space[0]] = (np.arange(len(own)) + 0.5) / max(len(own), 1)
            points.append(body.interior(task, own))
        return np.concatenate(points)

    def _behind(self, k: int, neighbour: int | None) -> Region:
        """The boundary of one part with another behind it, or with none."""
        if self._are_boxes:
            return self._chosen(k, lambda patch, task: patch.neighbour == neighbour)
        return self._outlined(k, neighbour, lambda at, task: True)

    def _chosen(self, k: int, is_chosen: Callable[[Patch, Any], Any]) -> Region:
        def chosen(task: Any) -> list[Patch]:
            return [patch for patch in self._patches(task)[k] if is_chosen(patch, task)]

        return Patches(self.bodies[k], chosen)

    def _cut_faces(self, task: Any) -> list[list[Patch]]:
        boxes = [body.at(task) for body in self.bodies]
        return [list(patches_of(box, boxes, self.skin(task))) for box in boxes]

    def _outlined(self, k: int, neighbour: int | None, where: Where) -> Region:
        names = [self.coordinates[axis] for axis in self.space]

        def is_selected(at: Any, task: Any) -> np.ndarray:
            points = np.tile(self.at(task).low, (len(getattr(at, names[0])), 1))
            normals = np.zeros(points.shape)
            for axis, name in zip(self.space, names, strict=True):
                points[:, axis], normals[:, axis] = getattr(at, name), getattr(at, f"n{name}")
            is_wanted = np.array(np.broadcast_to(where(at, task), len(points)), bool)
            found = self.behind(k, points[is_wanted], normals[is_wanted], task)
            is_wanted[np.flatnonzero(is_wanted)] = found == (-1 if neighbour is None else neighbour)
            return is_wanted

        return outlined(self.bodies[k]).boundary_where(is_selected)


def _not_empty(regions: Sequence[OfParts], task: Any) -> list[OfParts]:
    return [region for region in regions if has_points(region, task)]


def has_points(region: Region, task: Any) -> bool:
    try:
        region.measure(task)
    except NothingSelected:
        return False
    return True


def _check_alike(parts: dict[str, Box]) -> None:
    if len(parts) < 2:
        raise InputError("Parts takes two or more, as in Parts(brick=Box(…), wool=Box(…)).")
    (name, first), *_ = parts.items()
    for other, body in parts.items():
        if not isinstance(body, Box):
            kind = type(body).__name__
            raise InputError(f"The part '{other}' is a {kind}. Give a Box, a Shape or a Solid.")
        if other in ("value", "normal", "laplacian") or {*other} <= {*first.coordinates}:
            raise InputError(f"u.{other} is a derivative, so no part can have that name.")
        if (body.coordinates, body.periodic) != (first.coordinates, first.periodic):
            raise InputError(
                f"The parts '{name}' and '{other}' differ in their coordinates. Give all the same "
                "ones, in the same order and with the same periods."
            )
    if not first.walled:
        raise InputError("Parts touch at walls, and these have no coordinate of space that ends.")
