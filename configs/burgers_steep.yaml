# The same field with the prefactor read as σ: u0 has deviation 0.42, and fronts form.
extends: burgers.yaml
problem: {sigma: 100}

profiles:
  paper:
    problem: {scale: 0.42}
  cpu:
    problem: {aligned: true}
    pretrain: {steps: 3000, points: {pde: 2000}}
    finetune: {latent_rate: 0.03}
    finetune_rates:  # with the warm-ups and z's rate, the quickest on validation tasks
      from-scratch: 0.003
      transfer-learning: 0.003
      maml: 0.001
      reptile: 0.0003
      mad-l: 0.03
      mad-lm: 0.0003
    finetune_warm_ups: {from-scratch: 10, mad-l: 0, mad-lm: 0}
    fast: {latent: {points: {pde: 1024}}}
