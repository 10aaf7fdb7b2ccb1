#!/usr/bin/env bash
# MAML's, Reptile's and PI-DeepONet's settings, compared on validation tasks.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce tuning_meta "$@"
