# The shipped model `burgers`.
family: burgers
problem: {shapes: varied, amplitude: [0.04, 1], viscosity: [0.001, 0.1], aligned: true}
autoscale: false  # the family has scales of its own
least_squares: {adapt: 25}
tasks: {pretrain: 300, test: 0}
network: {layers: 7, width: 64, latent: 32, input_factors: [1.5]}
loss: {latent: 1e-4}
pretrain: {steps: 7000, points: {pde: 3600, initial: 1500}}
fast:
  latent: {steps: 20, points: {pde: 1536, initial: 256}}
  weights: {steps: 200, rate: 2e-3, points: {pde: 1536, initial: 256}}
solve: {budget: 1400}
