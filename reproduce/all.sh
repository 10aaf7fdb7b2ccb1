#!/usr/bin/env bash
# Every figure and table, and the page that sets them beside the paper's claims.
source "$(dirname "${BASH_SOURCE[0]}")/_launch.sh"
launch reproduce all "$@"
