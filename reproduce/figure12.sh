#!/usr/bin/env bash
# Laplace on polygons: convergence.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce figure12 "$@"
