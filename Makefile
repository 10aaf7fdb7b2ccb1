PYTHON ?= python3
CONFIG ?= burgers.yaml
COMMA := ,
BIN := .venv/bin
# The extra `cuda` is installed where NVIDIA's driver loads.
CUDA := $(shell $(PYTHON) -c 'import ctypes; ctypes.CDLL("libcuda.so.1"); print("-cuda")' 2>/dev/null)
INSTALLED := .venv/installed$(CUDA)

.PHONY: install run test lint pytest docs shipped

install: $(INSTALLED)

$(INSTALLED): pyproject.toml requirements.txt
	@test -x $(BIN)/python || $(PYTHON) -c 'import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 12))' || \
	    { echo "Python 3.10 to 3.12 is needed (MindSpore 2.10 supports nothing newer), and $(PYTHON) is $$($(PYTHON) -V 2>&1). Try: make PYTHON=python3.11" >&2; exit 2; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev$(if $(CUDA),$(COMMA)cuda)]'
	@touch $@

run: install
	$(BIN)/python -m mindelec_mad.train --config "$(CONFIG)" --profile cpu $(ARGS)

test: lint pytest

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	$(BIN)/lint-imports
	$(BIN)/mypy

pytest: install
	$(BIN)/python -m pytest -q --numprocesses 2 --dist loadfile --no-loadscope-reorder $(ARGS)

docs: install
	$(BIN)/python -m mkdocs build --strict

# Rebuilds the shipped model NAME: burgers, laplace or maxwell.
shipped: install
	$(BIN)/python -m mindelec_mad.train --config shipped_$(NAME).yaml --profile cpu --out runs/shipped_$(NAME)
	cp runs/shipped_$(NAME)/model/* mindelec_mad/pretrained/$(NAME)/
