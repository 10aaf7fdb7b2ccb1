#!/usr/bin/env bash
# Forwards to benchmarks/headline.sh.
exec bash "$(dirname "${BASH_SOURCE[0]}")/../benchmarks/headline.sh" "$@"
