# Maxwell's equations (TE) with a point source, in 25 media.
family: maxwell
autoscale: false  # the family has scales of its own
tasks: {pretrain: 20, test: 5}
deeponet: {branch_layers: 4, basis: 16}

profiles:
  paper:
    problem: {formulation: paper}
    network: {kind: ms-siren, layers: 7, width: 64, latent: 16, input_factors: [2, 4, 8, 16], gain: 0.5}
    loss: {latent: 1e-4, uncertainty: true}
    pretrain:
      steps: 200000
      optimizer: adam
      rate: 1e-3
      schedule: paper
      points: &points {pde: 4096, pde_source: 4096, initial: 256, initial_source: 256, boundary: 512}
    finetune: {steps: 100000, rate: 1e-3, points: *points}
    fast: null
    least_squares: {adapt: 0}
    transfer: {steps: 100000}
  cpu:
    problem: {formulation: polar}
    network: {kind: ms-siren, layers: 5, width: 16, latent: 4, input_factors: [1.5, 3], gain: 0.3}
    loss: {weights: {pde: 100, boundary: 100}, latent: 1e-6}
    pretrain: {steps: 8000, rate: 1e-2, points: {pde: 1800, boundary: 200}}
    finetune: {steps: 3000, latent_rate: 0.03, points: {pde: 900, boundary: 100}}
    finetune_rates:  # with the warm-ups and z's rate, the quickest on validation tasks
      from-scratch: 0.01
      transfer-learning: 0.003
      maml: 0.003
      reptile: 0.001
      mad-l: 0.03
      mad-lm: 0.0003
    finetune_warm_ups: {maml: 100, mad-lm: 10}
    least_squares: {pretrain: 0, adapt: 70, goal: 4e-4}
    fast:
      latent: {points: {pde: 1800, boundary: 200}}
      # A higher rate ends lower here, but hurts the short rounds of `solve`.
      weights: {steps: 3200, rate: 6e-3, points: {pde: 1800, boundary: 200}}
    transfer: {steps: 3000}
    maml: {inner_rate: 1e-4, outer_rate: 1e-3}
    reptile: {inner_rate: 1e-3, outer_rate: 1e-3}
    deeponet: {rate: 1e-2}
    solve: {budget: 1200}
    # In plain coordinates the field needs a larger network, on which SOAP wins.
    _otherwise:
      keys: {problem.formulation: polar}
      then:
        network: {width: 32, latent: 16, input_factors: [4, 14, 50, 160]}
        loss: {latent: 1e-5}
        pretrain: {steps: 12000, rate: 3e-3}
        least_squares: {adapt: 0}
        fast: {latent: {points: {pde: 3600, boundary: 400}}}
