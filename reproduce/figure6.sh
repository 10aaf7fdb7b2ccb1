#!/usr/bin/env bash
# Burgers profiles at three times.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce figure6 "$@"
