#!/usr/bin/env bash
# The host's part in a step on a card, which needs no card to be measured.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.host "$@"
