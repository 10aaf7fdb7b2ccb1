#!/usr/bin/env bash
# The benchmark of sweeps and surrogates, beside the classical solvers.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.sweeps "$@"
