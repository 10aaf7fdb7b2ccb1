#!/usr/bin/env bash
# Burgers with variable viscosity.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce figure8 "$@"
