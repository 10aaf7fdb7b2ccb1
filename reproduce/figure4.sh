#!/usr/bin/env bash
# Convergence of all methods on Burgers, Maxwell and Laplace.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce figure4 "$@"
