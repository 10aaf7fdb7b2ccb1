#!/usr/bin/env bash
# The time to each error on Maxwell: the shipped model beside FDTD, on one thread each.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
export OMP_NUM_THREADS=1
launch benchmarks.maxwell "$@"
