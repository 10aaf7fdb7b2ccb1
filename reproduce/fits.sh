#!/usr/bin/env bash
# Forwards to benchmarks/fits.sh.
exec bash "$(dirname "${BASH_SOURCE[0]}")/../benchmarks/fits.sh" "$@"
