# Burgers' equation with the paper's random field, read literally: u0 has deviation 0.042.
family: burgers
problem: {sigma: 10, tau: 3, gamma: 3, viscosity: 0.01}
autoscale: false  # the family has scales of its own
least_squares: {adapt: 13}
tasks: {pretrain: 100, test: 50}
loss: {latent: 1e-4}

profiles:
  paper:
    problem: {scale: 0.042}
    network: {layers: 7, width: 128, latent: 128}
    pretrain: {steps: 50000, optimizer: adam, rate: 1e-3, schedule: paper, points: {pde: 8192, initial: 1024}}
    finetune: {steps: 3000, points: {pde: 8192, initial: 1024}}
    fast: null
    transfer: {steps: 3000}
  cpu:
    network: {layers: 7, width: 64, latent: 32}
    pretrain: {steps: 1500, points: {pde: 1600, initial: 1200}}
    finetune: {steps: 600, latent_rate: 0.1, points: {pde: 256, initial: 128}}
    finetune_rates:  # with the warm-ups and z's rate, the quickest on validation tasks
      from-scratch: 0.003
      transfer-learning: 0.003
      maml: 0.003
      reptile: 0.003
      mad-l: 0.1
      mad-lm: 0.003
    finetune_warm_ups: {mad-l: 100, mad-lm: 10}
    fast:
      latent: {steps: 50, points: {pde: 256, initial: 128}}
      weights: {steps: 60, points: {pde: 512, initial: 128}}
    transfer: {steps: 500}
    maml: {inner_rate: 3e-3, outer_rate: 3e-3}
    reptile: {inner_rate: 1e-3, outer_rate: 3e-3}
    deeponet: {rate: 1e-2}
