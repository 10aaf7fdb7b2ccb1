# The shipped model `laplace`. Its boundary data are a little rougher than the paper's.
extends: laplace_polygons.yaml
problem: {shapes: polygons, tau: 15}
tasks: {pretrain: 150, test: 0}

profiles:
  cpu:
    pretrain: {steps: 5000, points: {pde: 1500, boundary: 2400}}
    fast:
      latent: {steps: 30, points: {pde: 512, boundary: 512}}
      weights: {steps: 200, rate: 1e-3, points: {pde: 1024, boundary: 1024}}
    solve: {budget: 1400}
