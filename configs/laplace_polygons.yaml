# Convex polygons of 3 to 10 sides, with their vertices inside the unit circle.
extends: laplace.yaml
problem: {shapes: interior-polygons}

profiles:
  cpu:
    finetune: {steps: 2000}
