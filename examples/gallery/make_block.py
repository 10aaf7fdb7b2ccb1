"""Writes block.stl beside it: a block with a bore, in millimetres as a CAD program would."""

from pathlib import Path

from trimesh.creation import box, cylinder

block = box(bounds=[(-50, -40, 0), (50, 40, 60)]).difference(cylinder(15, 200, sections=256))
block.export(Path(__file__).with_name("block.stl"))
