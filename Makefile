PYTHON ?= python3
BIN := .venv/bin
C_SOURCES = $(shell find hil targets tests benchmarks -name '*.[ch]' -o -name '*.[ch]pp')

EMULATION := qemu-user libc6-arm64-cross openssh-server openssh-client
TESTING := $(EMULATION) busybox chromium clang cmake dropbear-bin git libclang-rt-dev \
	libeigen3-dev poppler-utils
RUST := $(CURDIR)/.venv/rust
BENCHMARKS := start fleet lockstep campaign endurance build tick physics realtime trials

.PHONY: accept check test lint bench lock

accept: .venv/.installed
	@.ci/debian-packages $(EMULATION) || true
	$(BIN)/hil accept

check: lint
	$(BIN)/pytest -n 2 --dist worksteal tests/unit

# Where Python may not write bytecode, each process that a test starts would compile the rig again.
test: lint
	@.ci/debian-packages $(TESTING)
	@$(BIN)/python -m compileall -q hil
	$(BIN)/hil build
	@.ci/rust "$(RUST)"
	PATH="$(RUST)/bin:$$PATH" $(BIN)/pytest -n 2 --dist worksteal

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	@$(BIN)/clang-format --dry-run --Werror $(C_SOURCES)

bench: .venv/.installed-dev
	@.ci/debian-packages $(EMULATION) rt-tests
	@set -e; for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name; done

lock: .venv/.installed
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile --quiet --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate pyproject.toml --output-file requirements.lock

# A .venv whose Python is too old, or has gone, is made again.
NEW_ENOUGH := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
ifneq ($(shell $(BIN)/python $(NEW_ENOUGH) 2>/dev/null && echo yes),yes)
.PHONY: $(BIN)/pip .venv/.installed .venv/.installed-dev
endif

$(BIN)/pip:
	@[ "$(PYTHON)" != python3 ] || command -v python3 >/dev/null || .ci/debian-packages python3-venv
	@$(PYTHON) $(NEW_ENOUGH) 2>/dev/null || { \
		version=$$($(PYTHON) --version 2>&1) && found="is $$version" || found="cannot be run"; \
		echo "$(PYTHON) $$found, and rvc-hil needs Python 3.11 or later." \
			"Install one, and name it, as in:" make $(MAKECMDGOALS) PYTHON=python3.11 >&2; \
		exit 1; }
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || .ci/debian-packages \
		"$$($(PYTHON) -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])')"
	$(PYTHON) -m venv --clear .venv

.venv/.installed: pyproject.toml requirements.lock | $(BIN)/pip
	@echo "Installing rvc-hil and its Python packages in .venv"
	$(BIN)/pip install --quiet --constraint requirements.lock --editable .
	@touch $@

.venv/.installed-dev: pyproject.toml requirements.lock | $(BIN)/pip
	@echo "Installing rvc-hil, its Python packages and its test tools in .venv"
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[dev,labgrid]'
	@touch $@ .venv/.installed
