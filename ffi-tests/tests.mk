# Each ffi-tests/*.c and *.cpp is a program that passes by returning 0.

C_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard ffi-tests/*.c))
CXX_TESTS := $(patsubst %.cpp,$(BUILD)/%,$(wildcard ffi-tests/*.cpp))
C_EXAMPLES := $(patsubst %.c,$(BUILD)/%,$(filter-out examples/held_karp%.c %_mpi.c,$(wildcard examples/*.c)))
RUST_EXAMPLES := $(basename $(notdir $(wildcard examples/*.rs)))
HELD_KARP_TEST := $(wildcard ffi-tests/held_karp.sh)

PACKAGING_TESTS := $(addprefix test-packaging-,compilers cmake neighbours crate soft_float mpi)

.PHONY: test test-rust test-c test-packaging test-valgrind test-fortran $(PACKAGING_TESTS)

test: test-rust test-c

test-rust:
	$(CARGO) test --features ffi
	@set -e; for example in $(RUST_EXAMPLES); do \
		echo "example $$example"; $(CARGO) run --quiet --features ffi --example $$example >/dev/null; done

test-c: $(C_TESTS) $(CXX_TESTS) $(C_EXAMPLES) $(if $(HELD_KARP_TEST),$(BUILD)/examples/held_karp)
	@set -e; for program in $(C_TESTS) $(CXX_TESTS) $(C_EXAMPLES); do echo $$program; $$program >/dev/null; done
	$(if $(HELD_KARP_TEST),bash $(HELD_KARP_TEST) $(BUILD)/examples/held_karp)
	@for name in $$(sed -n 's/^[a-z].*[ *]\(volcut_[a-z_]*\)(.*/\1/p' include/volcut.h); do \
		grep -q "MEASURE.*$$name(" ffi-tests/stack.c || { echo "ffi-tests/stack.c does not measure $$name"; exit 1; }; done
	CC="$(CC)" bash ffi-tests/abi/check.sh $(STAGE) $(BUILD)
	bash ffi-tests/abi/version.sh $(STAGE)

test-packaging: $(PACKAGING_TESTS) test-valgrind test-fortran

$(PACKAGING_TESTS): test-packaging-%: $(LIBRARIES)
	bash ffi-tests/packaging/$*.sh

test-fortran: $(LIBRARIES)
	bash ffi-tests/bindings/fortran.sh

# The stack test reads below the stack pointer on purpose, and valgrind runs spinning threads one at a time.
test-valgrind: $(filter-out %/stack %/threads %/thread_pool,$(C_TESTS) $(CXX_TESTS))
	@set -e; for program in $^; do \
		echo valgrind $$program; valgrind --quiet --error-exitcode=1 --leak-check=full $$program >/dev/null; done

$(BUILD)/ffi-tests/%: ffi-tests/%.c $(wildcard ffi-tests/*.h) $(STAGED)
	@mkdir -p $(@D)
	$(CC) -pthread $(OPENMP) $(LINK_C)

$(BUILD)/ffi-tests/threads: private OPENMP = \
	$(shell echo 'int main(void) {}' | $(CC) -fopenmp -x c - -o /dev/null 2>/dev/null && echo -fopenmp)

$(BUILD)/ffi-tests/no_exceptions: CXXFLAGS += -fno-exceptions
$(BUILD)/ffi-tests/fast_math: CXXFLAGS += -ffast-math

$(BUILD)/ffi-tests/%: ffi-tests/%.cpp $(wildcard ffi-tests/*.h) $(STAGED)
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -pthread $(WARNINGS) $(CXXFLAGS) -I$(STAGE)/include $< $(STAGED) $(LDFLAGS) -o $@

# The dynamic linker takes kilobytes of stack to bind a function at its first call.
$(BUILD)/ffi-tests/stack: private LDFLAGS += $(if $(filter Linux,$(shell uname)),-z now)
