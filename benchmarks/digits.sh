#!/usr/bin/env bash
# The benchmark of solve: users' own families, the first release, and error against time.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.digits "$@"
