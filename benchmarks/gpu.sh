#!/usr/bin/env bash
# Checks and times the operator on an NVIDIA card. It installs nothing, and needs no network.
# The Python is $PYTHON, or else that of .venv, or else python3.
set -euo pipefail
root="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
own="$root/.venv/bin/python"
python="${PYTHON:-$(test -x "$own" && echo "$own" || echo python3)}"
export PYTHONSAFEPATH=1 PYTHONPATH="$root${PYTHONPATH:+:$PYTHONPATH}"

case " $* " in *" --help "* | *" -h "*) ;; *) "$python" -m benchmarks.gpu.library ;; esac
exec "$python" -m benchmarks.gpu "$@"
