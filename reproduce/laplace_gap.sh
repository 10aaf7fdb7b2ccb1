#!/usr/bin/env bash
# What limits MAD-L under Adam on Laplace.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce laplace_gap "$@"
