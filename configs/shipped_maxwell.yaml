# The shipped model `maxwell`.
extends: maxwell.yaml
problem: {media: anywhere}
tasks: {pretrain: 40, test: 0}

profiles:
  cpu:
    pretrain: {steps: 14000}
    fast:
      latent: {points: {pde: 1800, boundary: 200}}
      weights: {steps: 200, rate: 1.5e-3}
