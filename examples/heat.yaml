family: heat.py:Heat
tasks: {pretrain: 16, test: 2}
network: {layers: 4, width: 32, latent: 4}
pretrain: {steps: 800, rate: 1e-2}
fast: {weights: {steps: 150}}
