#!/usr/bin/env bash
# The benchmark of fit.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.fits "$@"
