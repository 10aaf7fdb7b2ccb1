#!/usr/bin/env bash
# The benchmark of solve: users' own families, and error against time.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.digits "$@"
