# The manual as a site, and the tests of its README and tutorial.

DOCS := $(BUILD)/docs
DOCS_VENV := $(abspath $(CARGO_TARGET_DIR))/docs/venv
DOCS_PIP := $(DOCS_VENV)/bin/pip install --quiet --disable-pip-version-check --no-compile
DOCS_PYTHON := PYTHONPATH="$(abspath $(DOCS)/package)" $(DOCS_VENV)/bin/python

.PHONY: docs test-docs docs-figures docs-package

$(DOCS_VENV)/examples-ready: docs/site/requirements-examples.txt
	$(or $(PYTHON),python3) -m venv $(DOCS_VENV)
	$(DOCS_PIP) -r $<
	touch $@

$(DOCS_VENV)/site-ready: docs/site/requirements.txt $(DOCS_VENV)/examples-ready
	$(DOCS_PIP) -r $<
	touch $@

# The Python package, around the library that make has already built.
docs-package: $(LIBRARIES)
	rm -rf $(DOCS)/package
	mkdir -p $(DOCS)/package
	cp -R python/volcut $(DOCS)/package
	cp -f $(BUILD)/lib/libvolcut.so $(DOCS)/package/volcut

test-docs: $(DOCS_VENV)/examples-ready docs-package $(BUILD)/examples/tutorial
	TUTORIAL_IN_C="$(abspath $(BUILD)/examples/tutorial)" \
		$(DOCS_PYTHON) -m pytest --quiet -p no:cacheprovider docs/site/test_manual.py

docs-figures: $(DOCS_VENV)/examples-ready docs-package
	$(DOCS_PYTHON) docs/site/figures.py

# A link that leads nowhere is a warning to Sphinx and rustdoc, and so fails the build.
docs: $(DOCS_VENV)/site-ready docs-package
	@command -v doxygen >/dev/null || { echo 'make docs needs Doxygen; on Debian, apt-get install doxygen'; exit 1; }
	rm -rf $(DOCS)/source $(DOCS)/doxygen $(DOCS)/doctrees $(DOCS)/html
	$(DOCS_PYTHON) docs/site/assemble.py $(DOCS)/source
	DOXYGEN_OUTPUT=$(DOCS)/doxygen doxygen docs/site/Doxyfile
	sed -E -i -f docs/site/pointers.sed $(DOCS)/doxygen/xml/volcut_8h.xml
	RUSTDOCFLAGS="-D warnings" $(CARGO) doc --no-deps --lib --target-dir $(CARGO_TARGET_DIR)/docs/rust
	$(DOCS_PYTHON) -m sphinx --quiet --fail-on-warning --conf-dir docs/site --doctree-dir $(DOCS)/doctrees \
		--define breathe_projects.volcut="$(abspath $(DOCS)/doxygen/xml)" $(DOCS)/source $(DOCS)/html
	cp -R $(CARGO_TARGET_DIR)/docs/rust/$(CARGO_BUILD_TARGET)/doc/. $(DOCS)/html/rust
	@echo 'Open $(DOCS)/html/index.html'
