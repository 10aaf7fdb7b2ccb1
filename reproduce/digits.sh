#!/usr/bin/env bash
# Forwards to benchmarks/digits.sh.
exec bash "$(dirname "${BASH_SOURCE[0]}")/../benchmarks/digits.sh" "$@"
