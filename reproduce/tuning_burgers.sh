#!/usr/bin/env bash
# The part of tuning_rates.sh that concerns Burgers.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce tuning_burgers "$@"
