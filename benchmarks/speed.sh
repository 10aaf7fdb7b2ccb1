#!/usr/bin/env bash
# The speed benchmark, against PyTorch, JAX, DeepXDE and the classical solvers.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.speed "$@"
