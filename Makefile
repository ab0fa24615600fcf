PYTHON ?= python3
BIN := .venv/bin
SOURCE := -p shuntlab.framework -p shuntlab.operators -p shuntlab.problems -p shuntlab.tuning
QUICK_TESTS := tests/compiled tests/registry tests/test_layout.py tests/test_reading.py \
	tests/search/test_run.py tests/harness/test_statistics.py $(wildcard tests/problems/*/test_rules.py)

# Only the modules that are used get byte code, at their first import. That halves the install.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-full check pytest lint types bench docs

demo: .venv/installed
	$(BIN)/shuntlab reproduce --out results/demo --jobs 2

# The linter and mypy run beside the tests.
test: | $(BIN)/python
	$(MAKE) --no-print-directory -j 3 lint types pytest

check:
	$(MAKE) --no-print-directory test TESTS="$(QUICK_TESTS)"

# Both cores are taken, so the libraries get no threads of their own.
PYTEST = OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

pytest: .venv/installed-test
	$(PYTEST) -m "not full" $(TESTS)

# The exhaustive sweeps, which `make test` leaves out.
test-full: .venv/installed-test .venv/iohinspector/installed
	$(PYTEST) -m full $(TESTS)

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow the package-dir mapping, so it reads the checkout through a link.
types: .venv/installed-test
	mkdir -p .venv/typing && ln -sfn ../.. .venv/typing/shuntlab
	cd .venv/typing && MYPYPATH=. ../bin/mypy --config-file ../../pyproject.toml $(SOURCE)

docs: .venv/installed-docs
	rm -rf build/pages build/site && mkdir -p build/pages
	$(BIN)/sphinx-build --quiet --fail-on-warning -c docs/site -d build/pages/.parsed build/pages build/site
	@echo "Open build/site/index.html"

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

# Apart from the rest, since its dependencies install a package named `tests`, which hides ours.
.venv/iohinspector/installed: constraints.txt | $(BIN)/python
	rm -rf $(@D)
	$(BIN)/python -m pip install --quiet --no-compile --no-warn-conflicts -c constraints.txt --target $(@D) iohinspector
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -c constraints.txt -e ".[cluster,$*]"
	touch $@ .venv/installed
