#!/usr/bin/env bash
# The errors of the cpu profile on the medium for which MindElec's README gives its own.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.mindelec "$@"
