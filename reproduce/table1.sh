#!/usr/bin/env bash
# PI-DeepONet, MAD-L and MAD-LM on Burgers, by the size of S1.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce table1 "$@"
