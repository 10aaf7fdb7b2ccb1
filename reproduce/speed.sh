#!/usr/bin/env bash
# The speed benchmark, against PyTorch, JAX, DeepXDE and the classical solvers.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
unset OPENBLAS_CORETYPE  # narrower kernels than the CPU has would understate its matrix products
launch reproduce.speed "$@"
