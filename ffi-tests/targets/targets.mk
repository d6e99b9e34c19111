.PHONY: test-targets

test-targets: $(BUILD)/lib/libvolcut.a
	bash ffi-tests/targets/run.sh $<
