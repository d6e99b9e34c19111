# make                                 build the C libraries
# make install [PREFIX=..] [DESTDIR=..] install them, with the headers and the pkg-config and CMake files
# make run [TSP=file]                  bound a travelling-salesman tour
# make test                            the tests that need only cargo, C and C++ compilers, make and binutils
# make test-packaging                  the tests that also need clang, cmake, pkg-config, valgrind and Open MPI
# make test-targets, make test-python  other processors, and the Python package
# make header                          regenerate include/volcut.h
# make clean
#
# Every other target is internal.

PREFIX ?= /usr/local
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
# Every release serves the programs linked against earlier ones, so this does not follow the version.
SONAME := libvolcut.so.0
BUILD := build
LIBRARIES := $(BUILD)/lib/libvolcut.a $(BUILD)/lib/libvolcut.so

.PHONY: all install run header check-header clean
.DELETE_ON_ERROR:

all: $(LIBRARIES)

# With the sources listed, `sudo make install` after `make` does not need cargo.
$(BUILD)/lib/libvolcut.so: Cargo.toml Cargo.lock $(shell find src -name '*.rs')
	$(CARGO) rustc --lib --profile capi --features rt --crate-type staticlib,cdylib \
		--target-dir "$(CARGO_TARGET_DIR)" -- -Clink-arg=-Wl,-soname,$(SONAME)
	mkdir -p $(@D)
	cp "$(CARGO_TARGET_DIR)/capi/libvolcut.a" $(@D)/unsealed.a
	cp "$(CARGO_TARGET_DIR)/capi/libvolcut.so" $@

$(BUILD)/lib/libvolcut.a: $(BUILD)/lib/libvolcut.so include/packaging/seal.sh
	sh include/packaging/seal.sh $(@D)/unsealed.a $@

INSTALL_INTO := sh include/packaging/install.sh $(BUILD)/lib $(VERSION) $(SONAME)

install: $(LIBRARIES)
	$(INSTALL_INTO) "$(PREFIX)" "$(DESTDIR)"

# Examples and tests are built against an installed copy, as a user's program is.
STAGE := $(BUILD)/stage
STAGED := $(STAGE)/lib/libvolcut.a
WARNINGS := -Wall -Wextra -pedantic
LINK_C = -std=c11 $(WARNINGS) $(CFLAGS) -I$(STAGE)/include $(filter %.c,$^) $(STAGED) $(LDFLAGS) -lm -o $@

$(STAGED): $(LIBRARIES) $(wildcard include/volcut.* include/packaging/*)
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
-include ffi-tests/tests.mk ffi-tests/targets/targets.mk python/python.mk
