#!/usr/bin/env bash
# The effect of the size of S1.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce figure7 "$@"
