# The same field with the prefactor read as σ: u0 has deviation 0.42, and fronts form.
extends: burgers.yaml
problem: {sigma: 100}

profiles:
  paper:
    problem: {scale: 0.42}
  cpu:
    problem: {aligned: true}
    pretrain: {steps: 3000, points: {pde: 2000}}
    fast: {latent: {points: {pde: 1024}}}
