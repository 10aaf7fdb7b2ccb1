#!/usr/bin/env bash
# The committed results whose numbers would change today.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.stale "$@"
