# What `make wheels` builds passes an index's checks, and the C tests run against the library in the musl wheel.
source ffi-tests/targets/common.sh
target=x86_64-unknown-linux-musl out=build/x86_64-unknown-linux-musl
rm -rf $out/{dist,wheel}
bash $here/wheels.sh $out/dist
need_python_tools twine
"$tools/venv/bin/twine" check --strict $out/dist/*
ls $out/dist/*{.tar.gz,manylinux_2_17_x86_64*.whl,manylinux_2_17_aarch64*.whl} >/dev/null

python3 -m zipfile -e $out/dist/*-musllinux_1_2_x86_64.whl $out/wheel
ln -s libvolcut.so $out/wheel/volcut/libvolcut.so.0
for test in $(c_tests); do
    echo "$test on musl"
    cross_cc -include $here/stand_ins.h "$test" $out/wheel/volcut/libvolcut.so -pthread -o $out/test
    LD_LIBRARY_PATH=$out/wheel/volcut $out/test >/dev/null
done
