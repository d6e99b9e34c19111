# The library for x86-64 kernels touches no vector register, and solves with the portable kernels whatever the processor.
source ffi-tests/targets/common.sh
begin x86_64-unknown-none
! objdump -d $out/libvolcut.a | grep '%[xyz]mm' >/dev/null || fail "it uses vector registers"
# Doubles cross this test's calls only in memory, so the two calling conventions agree.
cc "${flags[@]}" $here/kernels.c $out/libvolcut.a -lm -Wl,-z,noexecstack -o $out/test
$out/test portable
