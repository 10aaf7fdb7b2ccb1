#!/usr/bin/env bash
# Forwards to benchmarks/gallery.sh.
exec bash "$(dirname "${BASH_SOURCE[0]}")/../benchmarks/gallery.sh" "$@"
