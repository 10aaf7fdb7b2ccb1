#!/usr/bin/env bash
# The benchmark of solve --sweep, beside the classical solvers.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce.sweeps "$@"
