#!/usr/bin/env bash
# Linear problems: beside finite elements, beside the second release, and at ten times the span.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.linear "$@"
