#!/usr/bin/env bash
# Maxwell's fields at 4 ns, and PI-DeepONet's error.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce figure10 "$@"
