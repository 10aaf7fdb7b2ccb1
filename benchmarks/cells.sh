#!/usr/bin/env bash
# A step under mindspore.train.Model, beside one of train.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.cells "$@"
