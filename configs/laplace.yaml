# Laplace's equation on random triangles.
family: laplace
problem: {shapes: triangles}
autoscale: false  # the family has scales of its own
least_squares: {adapt: 14}
tasks: {pretrain: 100, test: 50}

profiles:
  paper:
    problem: {scale: 0.003}
    network: {layers: 7, width: 128, latent: 128}
    loss: {latent: 1e-6}
    pretrain: {steps: 50000, optimizer: adam, rate: 1e-3, schedule: paper, points: {pde: 8192, boundary: 1024}}
    finetune: {steps: 10000, points: {pde: 8192, boundary: 1024}}
    finetune_rates: {mad-lm: 1e-4}  # the better of the paper's two, on validation tasks
    fast: null
    transfer: {steps: 10000}
  cpu:
    problem: {centred: true, weigh_by_thickness: true}
    network: {layers: 7, width: 64, latent: 64, input_factors: [3]}
    loss: {latent: 1e-7}
    pretrain: {steps: 4000, points: {pde: 1000, boundary: 2000}}
    finetune: {steps: 4000, latent_rate: 0.03, points: {pde: 192, boundary: 256}}
    finetune_rates:  # with the warm-ups and z's rate, the quickest on validation tasks
      from-scratch: 0.003
      transfer-learning: 0.003
      maml: 0.003
      reptile: 0.001
      mad-l: 0.03
      mad-lm: 0.001
    finetune_warm_ups: {from-scratch: 10, reptile: 100, mad-lm: 100}
    fast:
      latent: {steps: 60, points: {pde: 256, boundary: 384}}
      weights: {steps: 150, rate: 5e-4, points: {pde: 384, boundary: 512}}
    transfer: {steps: 1000}
    maml: {inner_rate: 1e-4, outer_rate: 1e-3}
    reptile: {inner_rate: 1e-4, outer_rate: 1e-3}
