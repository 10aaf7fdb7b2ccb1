#!/usr/bin/env bash
# The time and the memory that a Solid takes, at 20,000 and 200,000 triangles.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.solids "$@"
