#!/usr/bin/env bash
# Whole train and solve commands, timed from an empty cache.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.headline "$@"
