#!/usr/bin/env bash
# MAD-L, MAD-LM and From-Scratch at the paper's own size, on Burgers, Maxwell and Laplace.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce.full_size "$@"
