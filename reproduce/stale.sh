#!/usr/bin/env bash
# Forwards to benchmarks/stale.sh.
exec bash "$(dirname "${BASH_SOURCE[0]}")/../benchmarks/stale.sh" "$@"
