"""The time and the memory that a `Solid` takes, at 20,000 and 200,000 triangles.

The solid is a ball with a bore, from an STL file. Each size runs in a process of its own. Times
are CPU seconds, summed over its threads.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from manifold3d import Manifold
from trimesh import Trimesh

import mindelec_mad as mad
from mindelec_mad.commands import cli
from mindelec_mad.family.unit_cube import lattice
from mindelec_mad.runtime import available_threads
from reproduce.fingerprint import CLASSICAL, Fingerprint, Quantity
from reproduce.record import markdown_table, write_record

Numbers = dict[str, Any]

_TRIANGLES, _POINTS, _BORE = (20_000, 200_000), 10_000, 0.3
_RANGES: dict[str, Any] = dict.fromkeys("xyz", (-1, 1))


def bored_ball(triangles: int) -> Trimesh:
    """With about so many."""
    sides = 4 * round(np.sqrt(triangles / 0.447) / 4)
    solid = Manifold.sphere(1, sides) - Manifold.cylinder(3, _BORE, quality=sides, center=True)
    mesh = solid.to_mesh64()
    return Trimesh(np.array(mesh.vert_properties), np.array(mesh.tri_verts), process=False)


def measured(binary: Path, text: Path) -> Numbers:
    """Seconds by step, and the growth of the process's peak memory in bytes."""
    seconds, unit = {}, lattice(_POINTS, 3)

    def timed(name: str, step: Callable[[], Any], repeats: int = 1) -> Any:
        began = time.process_time()
        results = [step() for _ in range(repeats)]
        seconds[name] = (time.process_time() - began) / repeats
        return results[0]

    _first_use(mad.Solid(bored_ball(100), **_RANGES))  # which imports the libraries
    before, solid = _peak_memory(), mad.Solid(binary, **_RANGES)
    mesh = timed("Read and check a binary STL file", solid.geometry)
    timed("Prepare points and normals", lambda: _first_use(solid))
    timed("Select a surface", _bore(solid).measure)
    timed("Find the rough places", lambda: solid.suspect_places(None, []))
    inside = timed("10,000 interior points", lambda: solid.interior(None, unit), 10)
    walls = timed("10,000 wall points", lambda: solid.walls(None, unit), 10)
    timed("Their normals", lambda: solid.walls.normals(walls), 10)
    timed("`contains` of the interior points", lambda: solid.contains(inside), 10)
    memory = _peak_memory() - before
    timed("A quadrature of the interior", solid.interior.quadrature)
    timed("Tetrahedra for VTK", lambda: solid.mesh(None))
    timed("Read and check a text STL file", mad.Solid(text, **_RANGES).geometry)
    return {
        "triangles": len(mesh.faces),
        "seconds": seconds,
        "memory": memory,
        "memory_in_all": _peak_memory() - before,
    }


def fingerprint() -> Fingerprint:
    solid = mad.Solid(bored_ball(500), **_RANGES)
    rule = solid.interior.quadrature(order=4)
    sums = [solid.interior.measure(), _bore(solid).measure(), rule.weights @ rule.points[:, 0] ** 2]
    settings = {"sizes": [_TRIANGLES, _POINTS]}
    return Fingerprint.of(settings, {"integrals": Quantity.of(sums, 100 * CLASSICAL)})


def table(sizes: list[Numbers]) -> str:
    def duration(seconds: float) -> str:
        return f"{1000 * seconds:.0f} ms" if seconds < 0.1 else f"{seconds:.1f} s"

    rows = [
        [step, *(duration(own["seconds"][step]) for own in sizes)] for step in sizes[0]["seconds"]
    ]
    memories = {
        "memory": "Peak memory for a solve's geometry",
        "memory_in_all": "With the last three",
    }
    rows += [
        [name, *(f"{own[key] / 1e6:.0f} MB" for own in sizes)] for key, name in memories.items()
    ]
    return markdown_table(["", *(f"{own['triangles']:,} triangles" for own in sizes)], rows)


def _first_use(solid: mad.Solid) -> None:
    unit = lattice(10, 3)
    solid.interior(None, unit)
    solid.walls.normals(solid.walls(None, unit))


def _bore(solid: mad.Solid) -> mad.Region:
    """Its upper half, so that triangles are cut."""
    return solid.surface(lambda at, task: (at.x * at.nx + at.y * at.ny < 0) & (at.z > 0.1))


def _peak_memory() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def _write(triangles: int, binary: Path, text: Path) -> None:
    mesh = bored_ball(triangles)
    mesh.export(binary)
    mesh.export(text, "stl_ascii")


def _in_a_new_process(work: Callable[..., Any], *arguments: Any) -> Any:
    """A child starts from its parent's peak memory, so the parent does no work."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/solids.sh", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/solids_benchmark"), metavar="DIR")
    parser.add_argument("--triangles", type=int, nargs="+", default=_TRIANGLES, metavar="N")
    arguments, sizes = parser.parse_args(), []
    for triangles in arguments.triangles:
        print(f"Measuring {triangles:,} triangles.", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            paths = Path(folder, "binary.stl"), Path(folder, "text.stl")
            _in_a_new_process(_write, triangles, *paths)
            sizes.append(_in_a_new_process(measured, *paths))
    path, command = arguments.out / "solids.json", "bash benchmarks/solids.sh"
    write_record(
        path, command, {"sizes": sizes}, fingerprint(), seed=0, threads=available_threads()
    )
    print(f"{table(sizes)}\nWritten to {arguments.out}")
    return 0


if __name__ == "__main__":
    cli.run(main)
