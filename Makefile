PYTHON ?= python3
BIN := .venv/bin
# `make EXTRAS=dev test` does without PyTorch, and the tests of cues then skip.
EXTRAS ?= dev,cluster,scores,cues,encoder

.PHONY: compare test lint setup clean

compare: .venv/base
	@$(BIN)/dopframe compare $(ARGS)

test: setup
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/deptry dopframe plugins

setup: .venv/installed

.venv/base: EXTRAS = scores
.venv/base .venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else \
		"dopframe needs Python 3.11 or later; name one with: make PYTHON=python3.11")'
	@echo "Installing dopframe into .venv" >&2
	@$(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_ARGS) --editable '.[$(EXTRAS)]' >&2
	@touch $@ .venv/base

clean:
	rm -rf .venv build dist *.egg-info .*_cache .hypothesis
