#!/usr/bin/env bash
# Every method's fine-tuning rate, compared on validation tasks.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce tuning_rates "$@"
