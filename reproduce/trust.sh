#!/usr/bin/env bash
# Forwards to benchmarks/trust.sh.
exec bash "$(dirname "${BASH_SOURCE[0]}")/../benchmarks/trust.sh" "$@"
