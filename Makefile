PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs lowest install

demo: install
	$(BIN)/ucsim run scenarios/quickstart.yaml --out results/quickstart

test: install
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/mkdocs build --strict

# Installs each dependency at its lower bound, and runs every kind of study on them.
lowest:
	$(PYTHON) -m venv --clear build/lowest
	sed -nE '/^dependencies/,/^slurm/s/.*"([A-Za-z0-9-]+)(\[.*\])?>=([0-9.]+)".*/\1==\3/p' \
		pyproject.toml >build/lowest/bounds.txt
	build/lowest/bin/pip install --quiet --no-compile --constraint build/lowest/bounds.txt \
		--editable '.[thermo,slurm]' pytest hypothesis openpyxl
	build/lowest/bin/pytest -q tests/docs tests/fixtures tests/cli tests/results tests/inputs/files \
		tests/workflow/test_slurm.py

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable '.[dev]'
	@# On every core, unlike pip. Some packages ship files that are not meant to compile.
	-$(BIN)/python -m compileall -qq -j 0 .venv/lib ucsim
	touch $@
