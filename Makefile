PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint bench clean
.PHONY: faults repair-trial archive-trial diagnosis-trial calibration-trial calibration-scores fuzz-files fuzz-lines fuzz-pakbus

demo: $(VENV)/.demo
	$(BIN)/heliodaq demo $(or $(ARGS),--duration 240)

test: $(VENV)/.test
	$(BIN)/python -m compileall -q acquisition calibration drivers simulators
	$(BIN)/pytest --numprocesses 4 --dist worksteal $(ARGS)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.test
	$(BIN)/python -m tests.benchmarks $(ARGS)

# The long trials. `make test` runs a short sample of each.
faults: $(VENV)/.test
	$(BIN)/python -m tests.faults $(ARGS)

repair-trial: $(VENV)/.test
	REPAIR_SEQUENCES=100 $(BIN)/pytest --numprocesses 2 --timeout 3600 -m '' tests/acquisition/pipeline/repair tests/acquisition/cli/test_server.py $(ARGS)

archive-trial: $(VENV)/.test
	ARCHIVE_SEEDS=40 $(BIN)/pytest --numprocesses 4 tests/acquisition/export/archive/test_mixed_history.py

diagnosis-trial: $(VENV)/.test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.calibration.diagnosis.trial $(ARGS)

calibration-trial: $(VENV)/.test
	$(BIN)/python -m tests.acquisition.analysis.calibrate.trial $(ARGS)

calibration-scores: $(VENV)/.test
	$(BIN)/python -m tests.acquisition.analysis.calibrate.scores

fuzz-files: $(VENV)/.test
	FUZZ_ROUNDS=500 $(BIN)/pytest --numprocesses 4 --timeout 3600 tests/drivers/files/test_fuzzing.py tests/drivers/files/test_any_table.py

fuzz-lines: $(VENV)/.test
	FUZZ_ROUNDS=100 $(BIN)/pytest --quiet --timeout 0 tests/drivers/modbus/test_fuzzing.py tests/drivers/text/test_lines.py $(ARGS)

fuzz-pakbus: $(VENV)/.test
	FUZZ_ROUNDS=500 $(BIN)/pytest --quiet --capture no --timeout 0 tests/drivers/campbell/test_fuzzing.py $(ARGS)

clean:
	rm -rf $(VENV) build dist

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "heliodaq needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.demo: pyproject.toml constraints.txt heliodaq.py | $(BIN)/pip
	$(INSTALL) --editable '.[web,lab]'
	touch $@

$(VENV)/.test: pyproject.toml constraints.txt heliodaq.py | $(BIN)/pip
	$(INSTALL) --editable '.[all,test]'
	touch $@ $(VENV)/.demo
