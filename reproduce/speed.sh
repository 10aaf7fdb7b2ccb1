#!/usr/bin/env bash
# Forwards to benchmarks/speed.sh.
exec bash "$(dirname "${BASH_SOURCE[0]}")/../benchmarks/speed.sh" "$@"
