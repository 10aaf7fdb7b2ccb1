#!/usr/bin/env bash
# The architecture.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce figure1 "$@"
