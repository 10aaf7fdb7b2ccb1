PYTHON ?= python3
CONFIG ?= burgers.yaml
BIN := .venv/bin

.PHONY: install run test docs shipped

install: .venv/installed

.venv/installed: pyproject.toml requirements.txt
	@test -x $(BIN)/python || $(PYTHON) -c 'import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 12))' || \
	    { echo "Python 3.10 to 3.12 is needed (MindSpore 2.10 supports nothing newer), and $(PYTHON) is $$($(PYTHON) -V 2>&1). Try: make PYTHON=python3.11" >&2; exit 2; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@

run: install
	$(BIN)/python -m mindelec_mad.train --config "$(CONFIG)" $(ARGS)

test: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/python -m pytest -q --numprocesses 2 --dist loadfile $(ARGS)

docs: install
	$(BIN)/python -m mkdocs build --strict

# Rebuilds the shipped model NAME: burgers, laplace or maxwell.
shipped: install
	$(BIN)/python -m mindelec_mad.train --config shipped_$(NAME).yaml --out runs/shipped_$(NAME)
	cp runs/shipped_$(NAME)/model/* mindelec_mad/pretrained/$(NAME)/
