#!/usr/bin/env bash
# Forwards to benchmarks/sweeps.sh.
exec bash "$(dirname "${BASH_SOURCE[0]}")/../benchmarks/sweeps.sh" "$@"
