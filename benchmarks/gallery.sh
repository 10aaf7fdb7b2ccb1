#!/usr/bin/env bash
# The public benchmarks in examples/gallery, with DeepXDE beside four. Writes docs/gallery.md.
source "$(dirname "${BASH_SOURCE[0]}")/../reproduce/_launch.sh"
launch benchmarks.gallery "$@"
