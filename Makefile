PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: book test lint notebooks lab pdf bench clean

book: $(READY)
	$(BIN)/jupyter-book build . --warningiserror --keep-going --nitpick

test: lint book
	$(BIN)/pytest --nbval ifp_lib tests notebooks

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: $(READY)
	$(BIN)/python -m booktools.notebooks

lab: $(READY)-lab
	$(BIN)/jupyter lab notebooks $(if $(filter 0,$(shell id -u)),--allow-root)

pdf: $(READY)
	$(BIN)/jupyter-book build . --builder latex --warningiserror --keep-going
	$(MAKE) -C _build/latex LATEXMKOPTS="-g -quiet -halt-on-error"
	@echo "The PDF is _build/latex/optimal-savings.pdf"

bench: $(READY)-bench
	$(BIN)/python -m benchmarks $(ONLY)

clean:
	rm -rf _build

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or later is needed. Name one, as in: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(READY): pyproject.toml requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@

# One of the extras in pyproject.toml.
$(READY)-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[$*]'
	touch $@
