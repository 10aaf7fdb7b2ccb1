# Laplace's equation on random triangles.
family: laplace
problem: {shapes: triangles}
tasks: {pretrain: 100, test: 50}
loss: {latent: 1e-6}

profiles:
  paper:
    problem: {scale: 0.003}
    network: {layers: 7, width: 128, latent: 128}
    pretrain: {steps: 50000, optimizer: adam, rate: 1e-3, schedule: paper, points: {pde: 8192, boundary: 1024}}
    finetune: {steps: 10000, points: {pde: 8192, boundary: 1024}}
    fast: null
    solve: {calibration_tasks: 0}
    transfer: {steps: 10000}
  cpu:
    network: {layers: 7, width: 64, latent: 64}
    pretrain: {steps: 8000, points: {pde: 1500, boundary: 2000}}
    finetune: {steps: 1000, points: {pde: 320, boundary: 256}}
    fast:
      latent: {steps: 25, points: {pde: 512, boundary: 512}}
      weights: {steps: 200, rate: 2e-4, points: {pde: 640, boundary: 512}}
