# The shipped model `maxwell`.
extends: maxwell.yaml
problem: {media: anywhere}
tasks: {pretrain: 40, test: 0}

profiles:
  cpu:
    pretrain: {steps: 14000}
    fast: {weights: {rate: 1.5e-3}}
    solve: {calibration_tasks: 6}
