# Pre-trained on polygons, and adapted to ellipses.
extends: laplace_polygons.yaml
tasks: {test: 20}
test_problem: {shapes: ellipses}
