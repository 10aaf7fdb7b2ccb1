# The authors' MindElec example: nine media, and then (2, 2). docs/mindelec.md has the differences.
# The cpu profile solves their problem with the network and the scaling of maxwell.yaml.
extends: maxwell.yaml
problem:
  source: [0.4975, 0.4975]
  source_sign: -1
  media: [[1, 1], [1, 3], [1, 5], [3, 1], [3, 3], [3, 5], [5, 1], [5, 3], [5, 5]]
test_problem: {media: [[2, 2]]}
tasks: {pretrain: 9, test: 1}

profiles:
  paper:
    problem: {output_scale: [37.67303, 37.67303, 0.1], residual_units: [1, 4e-9]}
    network: {factors_on_latent: true, initializer: he-uniform, latent_deviation: 0.25}
    loss:
      # Smooth L1 is half of Huber's loss. Their mean is also over 3 components, or 4 walls.
      huber_threshold: 1
      weights:
        pde: &sixth 0.16666666666666666
        pde_source: *sixth
        initial: *sixth
        initial_source: *sixth
        boundary: 0.125
      latent: 1
      latent_reduction: mean
      uncertainty_floor: 1e-6  # they have none
      uncertainty_log_floor: 1
    pretrain:
      steps: 84000  # 3000 epochs of 28
      milestones: [0.6666666666666666]
      decay: 0.25
      points: {pde: 9216, pde_source: 9216, initial: 9216, initial_source: 9216, boundary: 9216}
    finetune:
      steps: 3840  # 120 epochs of 32
      rate: 1e-3
      milestones: [0.8333333333333334]
      decay: 0.1
      points: {pde: 8192, pde_source: 8192, initial: 8192, initial_source: 8192, boundary: 8192}
