PYTHON ?= python3
BIN := .venv/bin
C_SOURCES = $(shell find hil targets tests benchmarks -name '*.[ch]')

EMULATION := qemu-user libc6-arm64-cross openssh-server openssh-client
TESTING := $(EMULATION) busybox chromium clang dropbear-bin git libclang-rt-dev poppler-utils
BENCHMARKS := build tick physics lockstep realtime fleet

.PHONY: accept test lint bench lock

accept: .venv/.installed
	@.ci/debian-packages $(EMULATION) || true
	$(BIN)/hil accept

test: lint
	@.ci/debian-packages $(TESTING)
	$(BIN)/hil build
	$(BIN)/pytest -n 2 --dist worksteal

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/clang-format --dry-run --Werror $(C_SOURCES)

bench: .venv/.installed-dev
	@.ci/debian-packages $(EMULATION) rt-tests
	@set -e; for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name; done

lock: .venv/.installed
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile --quiet --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate pyproject.toml --output-file requirements.lock

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || .ci/debian-packages python3-venv
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml requirements.lock | $(BIN)/pip
	@echo "Installing rvc-hil and its Python packages in .venv"
	$(BIN)/pip install --quiet --constraint requirements.lock --editable .
	@touch $@

.venv/.installed-dev: pyproject.toml requirements.lock | $(BIN)/pip
	@echo "Installing rvc-hil, its Python packages and its test tools in .venv"
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[dev,labgrid]'
	@touch $@ .venv/.installed
