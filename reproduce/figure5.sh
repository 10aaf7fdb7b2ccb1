#!/usr/bin/env bash
# Extrapolation on Burgers and Maxwell.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce figure5 "$@"
