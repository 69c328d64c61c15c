PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

# Many tests start vidup anew, which takes half a second longer without bytecode.
unexport PYTHONDONTWRITEBYTECODE
# Idle threads of BLAS would spin on the cores of the other tests.
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test test-slow test-all kernels lint clean

demo: $(VENV)/.installed
	mkdir -p out
	$(BIN)/vidup samples/clean.mp4 out/clean.mp4 --method general-ar --scale 1.5 -y

test: kernels
	$(PYTEST) -m "not slow" $(TESTS)

test-slow: kernels
	$(PYTEST) -m slow $(TESTS)

test-all: kernels
	$(PYTEST) --watch-all $(TESTS)

kernels: $(VENV)/.installed-test
	$(BIN)/python -m tests.warm_up

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf $(VENV) out build dist

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
