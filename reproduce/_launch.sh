# Sourced by every script here: launch MODULE ARGUMENTS... runs a module in the project's environment.
set -euo pipefail
root="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"

unset OPENBLAS_CORETYPE  # narrower kernels than the CPU has would understate its matrix products

launch() {
    make --no-print-directory --silent -C "$root" install
    # The safe path keeps files in the working directory from shadowing ours.
    PYTHONSAFEPATH=1 PYTHONPATH="$root" exec "$root/.venv/bin/python" -m "$@"
}
