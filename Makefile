# make                                 build the C libraries
# make install [PREFIX=..] [DESTDIR=..] install them, with the headers and the pkg-config and CMake files
# make run [TSP=file]                  bound a travelling-salesman tour
# make test                            the tests that need only cargo, C and C++ compilers, make and binutils
# make test-packaging                  the tests that also need clang, cmake, pkg-config, valgrind, Open MPI and gfortran
# make test-targets, make test-python  other processors, and the Python package
# make test-platforms                  Windows, macOS, musl, soft float, the whole library as firmware, and Julia
# make wheels, make npm                build packages for PyPI and npm into dist
# make docs, make test-docs            build the manual and the references as a site, and test them
# make header                          regenerate include/volcut.h
# make clean
#
# Every other target is internal.

PREFIX ?= /usr/local
LIBDIR := lib
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g

BUILD := build
# Every target has this library, and it is written last, so it stands for all of them.
LIBRARIES := $(BUILD)/lib/libvolcut.a

.PHONY: all install run header check-header clean ask-cargo
.DELETE_ON_ERROR:

all: $(LIBRARIES)

# Only cargo knows whether its settings have changed, so `make` always asks it. Other goals go by the sources unless a
# target is named, so that `sudo make install` after `make` does not need cargo.
ASK_CARGO := $(if $(CARGO_BUILD_TARGET)$(filter all,$(or $(MAKECMDGOALS),all)),ask-cargo)

$(LIBRARIES): Cargo.toml Cargo.lock build.rs $(shell find src -name '*.rs') $(wildcard packaging/*.sh) $(ASK_CARGO)
	CARGO="$(CARGO)" sh packaging/build.sh $(@D)

$(BUILD)/lib/libvolcut.so: $(LIBRARIES) ;

INSTALL_INTO := sh packaging/install.sh $(BUILD)/lib

install: $(LIBRARIES)
	$(INSTALL_INTO) "$(PREFIX)" "$(DESTDIR)" "$(LIBDIR)"

# Examples and tests are built against an installed copy, as a user's program is.
STAGE := $(BUILD)/stage
STAGED := $(STAGE)/lib/libvolcut.a
WARNINGS := -Wall -Wextra -pedantic
LINK_C = -std=c11 $(WARNINGS) $(CFLAGS) -I$(STAGE)/include $(filter %.c,$^) $(STAGED) $(LDFLAGS) -lm -o $@

$(STAGED): $(LIBRARIES) $(wildcard include/volcut.* packaging/*)
	$(INSTALL_INTO) $(STAGE)

$(BUILD)/examples/%: examples/%.c $(wildcard examples/*.h) $(STAGED)
	@mkdir -p $(@D)
	$(CC) $(LINK_C)

$(BUILD)/examples/held_karp: $(wildcard examples/held_karp*.c)

run: $(BUILD)/examples/held_karp
	$< $(if $(TSP),"$(TSP)")

$(BUILD)/volcut.h: build.rs Cargo.toml $(shell find src/ffi -type f)
	mkdir -p $(@D)
	VOLCUT_HEADER="$(CURDIR)/$@" $(CARGO) check --lib --features header
	touch $@

header: $(BUILD)/volcut.h
	cp $< include/volcut.h

check-header: $(BUILD)/volcut.h
	@diff -u include/volcut.h $< || { echo 'include/volcut.h is out of date: run `make header`'; exit 1; }

clean:
	rm -rf $(BUILD)
	$(CARGO) clean

# The published crate has no test folders.
-include ffi-tests/tests.mk ffi-tests/targets/targets.mk python/python.mk docs/docs.mk
