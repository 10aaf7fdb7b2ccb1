#!/usr/bin/env bash
# How well solve's error estimate holds, on fresh tasks.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.trust "$@"
