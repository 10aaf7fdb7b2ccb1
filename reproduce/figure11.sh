#!/usr/bin/env bash
# Laplace on a triangle.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce figure11 "$@"
