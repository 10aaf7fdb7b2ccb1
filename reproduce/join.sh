#!/usr/bin/env bash
# One convergence figure from the records of seeds that were run apart.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce.join "$@"
