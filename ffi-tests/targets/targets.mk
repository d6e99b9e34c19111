PLATFORM_TESTS := $(addprefix test-platform-,windows macos linux_wheels soft_float firmware)

.PHONY: test-targets test-platforms $(PLATFORM_TESTS) test-julia wheels npm

test-targets: $(BUILD)/lib/libvolcut.a
	bash ffi-tests/targets/run.sh $<

test-platforms: $(PLATFORM_TESTS) test-julia

$(PLATFORM_TESTS): test-platform-%:
	bash ffi-tests/targets/$*.sh

test-julia: $(LIBRARIES)
	bash ffi-tests/bindings/julia.sh

wheels:
	bash ffi-tests/targets/wheels.sh dist

npm:
	bash ffi-tests/targets/build.sh wasm32-unknown-unknown
	sh packaging/npm/pack.sh build/wasm32-unknown-unknown/volcut.wasm dist
