# One unseen medium, outside the training range.
extends: maxwell.yaml
tasks: {test: 1}
test_problem: {media: [[7, 7]]}
transfer: {task: {eps_r: 4, mu_r: 5}}
