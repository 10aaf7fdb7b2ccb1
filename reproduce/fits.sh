#!/usr/bin/env bash
# The benchmark of fit.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce.fits "$@"
