# The paper's first example: an ODE with one parameter, and so a latent vector of one number.
family: ode
autoscale: false  # the family has scales of its own
least_squares: {adapt: 25}
tasks: {pretrain: 19, test: 1}
network: {layers: 5, width: 32, latent: 1, input_factors: [6]}
loss: {latent: 1e-6}

profiles:
  paper:
    pretrain: {steps: 200, optimizer: adam, rate: 1e-3, schedule: paper, points: {pde: 8192, boundary: 1024}}
    finetune: {steps: 12, rate: 1e-2}
    fast: null
  cpu:
    pretrain: {steps: 1500, rate: 1e-2, points: {pde: 1900, boundary: 38}}
    finetune: {steps: 200, rate: 1e-2, latent_rate: 1e-2}
    finetune_rates: {mad-lm: 0.003}
    finetune_warm_ups: {mad-lm: 100}
