# Convex polygons of 3 to 10 sides.
extends: laplace.yaml
problem: {shapes: polygons}

profiles:
  cpu:
    finetune: {steps: 2000}
