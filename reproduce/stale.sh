#!/usr/bin/env bash
# The committed results that are older than their code.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce.stale "$@"
