#!/usr/bin/env bash
# The manifold sketches.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce figure2 "$@"
