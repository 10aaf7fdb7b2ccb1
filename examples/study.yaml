# One config for every run of a comparison, so that all see the same tasks and points.
family: decay.py:Decay
tasks: {pretrain: 32, test: 4}
network: {latent: 8}
pretrain: {steps: 1500, rate: 1e-2, points: {pde: 512, initial: 512}}
finetune: {steps: 200, rate: 3e-3, latent_rate: 0.03, points: {pde: 256, initial: 128}}
finetune_rates: {mad-l: 0.03}
optimizers: {adapt: adam}  # MAD is tuned by Adam, like the others
