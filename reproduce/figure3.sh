#!/usr/bin/env bash
# The ODE: pre-training and fine-tuning in two principal components.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce figure3 "$@"
