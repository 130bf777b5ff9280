PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES = $(sort $(shell find cli scorers coefficients -type f -not -path '*/__pycache__/*'))

.PHONY: demo test lint bench samples install

demo: install
	$(BIN)/hscore propr sample_data/propr.csv -o build/propr.scored.csv

test: install
	$(BIN)/pytest -q -n auto

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p hscore.cli -p hscore.scorers -p hscore.coefficients
	$(BIN)/lint-imports --no-cache

bench: install
	$(BIN)/python benchmarks/speed.py $(ARGS)

samples: install
	$(BIN)/python sample_data/generate.py

# A strict editable install links file by file, so it is redone when the list of files changes.
install:
	@state="$$({ echo $(CURDIR) $(SOURCES); cat pyproject.toml; } | cksum)"; \
	if [ "$$state" != "$$(cat $(VENV)/installed 2>/dev/null)" ] || [ ! -d build ]; then \
		$(PYTHON) -m venv $(VENV) && \
		$(BIN)/pip install -q -e '.[dev]' --config-settings editable_mode=strict && \
		echo "$$state" > $(VENV)/installed; \
	fi
