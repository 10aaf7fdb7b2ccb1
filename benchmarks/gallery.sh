#!/usr/bin/env bash
# examples/gallery, with and without pre-training, and DeepXDE beside four. Writes docs/gallery.md.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.gallery "$@"
