# The viscosity varies too, log-uniformly.
extends: burgers.yaml
problem: {viscosity: [0.001, 0.1]}
