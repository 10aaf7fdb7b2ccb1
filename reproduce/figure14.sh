#!/usr/bin/env bash
# Laplace on ellipses: convergence.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce figure14 "$@"
