#!/usr/bin/env bash
# The effect of the latent size.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce figure9 "$@"
