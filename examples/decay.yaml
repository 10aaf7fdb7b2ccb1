family: decay.py:Decay
tasks: {pretrain: 32, test: 4}
network: {layers: 4, width: 32, latent: 8}
pretrain: {steps: 800, rate: 1e-2}
fast: {weights: {steps: 100}}
