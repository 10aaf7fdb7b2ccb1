#!/usr/bin/env bash
# Laplace on ellipses: fields.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce figure15 "$@"
