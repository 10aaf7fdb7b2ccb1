# Unseen tasks come from a rougher field than those of pre-training.
extends: burgers.yaml
test_problem: {sigma: 10, tau: 5, gamma: 2.5}
