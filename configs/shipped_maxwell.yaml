# The shipped model `maxwell`.
extends: maxwell.yaml
problem: {media: anywhere}
tasks: {pretrain: 40, test: 0}

profiles:
  cpu:
    network: {latent: 6}
    pretrain: {steps: 36000}
    fast:
      weights: {steps: 200, rate: 1.5e-3}
