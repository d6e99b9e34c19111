# The Python package is linted in place, then installed and tested as a user would have it.

PYTHON ?= python3
PYTHON_DIR := $(abspath $(CARGO_TARGET_DIR))/python
PYTHON_BIN := $(PYTHON_DIR)/venv/bin
PYTEST := $(PYTHON_BIN)/pytest --quiet -p no:cacheprovider -W error
WHEEL := $(PYTHON_DIR)/dist/volcut-*manylinux*.whl

.PHONY: test-python python-lint python-wheel python-differential python-git python-sdist

test-python: python-lint python-wheel python-differential python-git python-sdist

$(PYTHON_DIR)/ready: python/requirements-dev.txt python/python.mk
	$(PYTHON) -m venv $(PYTHON_DIR)/venv
	$(PYTHON_BIN)/pip install --quiet --disable-pip-version-check --no-compile -r $<
	touch $@

python-lint: $(PYTHON_DIR)/ready
	$(PYTHON_BIN)/ruff check .
	$(PYTHON_BIN)/ruff format --check .
	$(PYTHON_BIN)/mypy

# Runs pip with the arguments $(1) into an empty folder, then the command $(2) from outside the checkout.
# A clone gets its own target directory, or cargo would later mistake its build for that of the working tree.
# It is not optimised, since only the route is on trial.
define python-install-and-run
set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; cd "$$scratch"; \
	CARGO_TARGET_DIR="$(PYTHON_DIR)/git-target" CARGO_PROFILE_CAPI_OPT_LEVEL=0 CARGO_PROFILE_CAPI_LTO=off \
	$(PYTHON_BIN)/pip install --quiet --disable-pip-version-check --no-deps --target site $(1); \
	PYTHONPATH="$$scratch/site" $(2)
endef

python-wheel: $(PYTHON_DIR)/ready
	rm -rf $(PYTHON_DIR)/dist
	$(PYTHON_BIN)/pip wheel --quiet --disable-pip-version-check --no-deps --no-build-isolation -w $(PYTHON_DIR)/dist .
	PATH="$(PYTHON_BIN):$$PATH" auditwheel repair --plat manylinux_2_17_$$(uname -m) --only-plat \
		--wheel-dir $(PYTHON_DIR)/dist $(PYTHON_DIR)/dist/volcut-*.whl
	$(call python-install-and-run,$(WHEEL),$(PYTEST) "$(CURDIR)/python/tests")

python-differential: python-wheel
	$(call python-install-and-run,$(WHEEL),$(PYTHON_BIN)/python "$(CURDIR)/bench/differential" --count 600)

# This installs the last commit, without the changes in the working tree.
python-git: $(PYTHON_DIR)/ready
	$(call python-install-and-run,"git+file://$(CURDIR)",$(PYTEST) "$(CURDIR)/python/tests/test_package.py" -k "not manual")

python-sdist: $(PYTHON_DIR)/ready
	bash ffi-tests/packaging/python.sh $(PYTHON_BIN)/python
