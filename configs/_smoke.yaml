# What the smoke profile changes in any config's cpu profile.
tasks: {pretrain: 3, test: 1}
network: {layers: 3, width: 16, latent: 4}
pretrain: {steps: 20}
finetune: {steps: 5}
fast: {latent: {steps: 2}, weights: {steps: 5}}
least_squares: {adapt: 3}
transfer: {steps: 5}
deeponet: {branch_layers: 3, basis: 4}
solve: {budget: 10}
