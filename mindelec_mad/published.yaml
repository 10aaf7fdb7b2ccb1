# THE PAPER'S NUMBERS, not ours: Huang et al., "Meta-Auto-Decoder for Solving Parametric Partial
# Differential Equations", NeurIPS 2022. Errors are mean relative L2.

# By config and method. Where the paper gives one level for several methods, each has it here.
errors:
  burgers: &burgers
    {mad-l: 0.028, mad-lm: 0.013, pi-deeponet: 0.217,
     from-scratch: 0.013, transfer-learning: 0.013, maml: 0.013, reptile: 0.013}
  burgers_steep: *burgers
  # MAD-L is the paper's figure for the medium (3, 5).
  maxwell: {mad-l: 0.037, mad-lm: 0.028, pi-deeponet: 0.672, from-scratch: 0.04, transfer-learning: 0.04}
  laplace:
    {mad-l: 0.001, mad-lm: 0.001,
     from-scratch: 0.001, transfer-learning: 0.001, maml: 0.001, reptile: 0.001}

# Burgers, by the number of tasks in S1.
table1:
  10: {pi-deeponet: 0.715, mad-l: 0.365, mad-lm: 0.015}
  50: {pi-deeponet: 0.247, mad-l: 0.046, mad-lm: 0.013}
  100: {pi-deeponet: 0.217, mad-l: 0.028, mad-lm: 0.013}
  200: {pi-deeponet: 0.169, mad-l: 0.020, mad-lm: 0.013}
  300: {pi-deeponet: 0.181, mad-l: 0.018, mad-lm: 0.013}
  400: {pi-deeponet: 0.183, mad-l: 0.019, mad-lm: 0.013}

# Single tasks that the paper draws.
samples:
  maxwell: {mad-l: 0.037, mad-lm: 0.030}
  laplace: {mad-l: 0.0015, mad-lm: 0.0005}

# Burgers: iterations until a method has converged, and MAD-LM's share of From-Scratch's.
burgers_iterations: {from-scratch: 1200, transfer-learning: 1200, maml: 200, reptile: 200, mad-lm: 200}
burgers_iteration_share: 0.17

# Not from the paper: the lowest relative L2 errors that other work reports for the gallery's problems.
gallery:
  shock: {error: 8.0e-14, by: "DSGNAR's README"}
  allen_cahn: {error: 2.2e-5, by: PirateNet}
  kdv: {error: 4.3e-4, by: PirateNet}

# Not from the paper: the values by which some of the gallery's problems are known, and how near a
# solution must come. LE1's is in MPa, and T4's in °C: NAFEMS rounds it to 18.3.
gallery_values:
  kirsch: {value: 3, within: 0.006, by: "Kirsch, 1898"}
  ell: {value: 1.0267919261, within: 1.0e-4, by: "Gopal and Trefethen, 2019"}
  nafems_t4: {value: 18.2538, within: 0.002, by: "NAFEMS T4, to more digits than its 18.3"}
  nafems_le1: {value: 92.7, within: 0.2, by: "NAFEMS LE1"}

# Not from the paper: THE AUTHORS' errors by field after fine-tuning, from the README of
# MindElec/examples/physics_driven/incremental_learning in mindspore-ai/mindscience.
mindelec: {medium: [2, 2], errors: {Ex: 0.060, Ey: 0.066, Hz: 0.059}}
