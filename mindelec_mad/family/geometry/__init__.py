"""Simple polygons: checking them, sampling them and drawing random ones."""

from .polygon import MAX_VERTICES, Polygon, subdivide
from .shapes import (
    ELLIPSE_SIDES,
    random_convex_polygon,
    random_ellipse,
    random_interior_polygon,
    random_triangle,
)

__all__ = [
    "ELLIPSE_SIDES",
    "MAX_VERTICES",
    "Polygon",
    "random_convex_polygon",
    "random_ellipse",
    "random_interior_polygon",
    "random_triangle",
    "subdivide",
]
