# The same field with the prefactor read as σ: u0 has deviation 0.42, and fronts form.
extends: burgers.yaml
problem: {sigma: 100}

profiles:
  paper:
    problem: {scale: 0.42}
  cpu:
    pretrain: {steps: 8000, points: {pde: 3000}}
