# Usage: npm.sh WASM_MODULE RECORD. Packs the npm package, installs it in an empty project, and uses it under node and tsc.
# RECORD is what `checkpoints save` wrote on another platform.
. ffi-tests/packaging/common.sh
(cd "$checkout" && sh packaging/npm/pack.sh "$1" "$scratch")
echo '{ "type": "module" }' >package.json
typescript=$(node -p "require(process.argv[1]).devDependencies.typescript" "$checkout/packaging/npm/package.json")
npm install --loglevel error --no-audit --no-fund --prefer-offline "./volcut-$version.tgz" "typescript@$typescript"

snippet javascript.md js | tee manual.js >manual.ts
is_solved node manual.js
cp "$checkout"/ffi-tests/packaging/npm/* .
node_modules/.bin/tsc --strict --noEmit --target es2022 --module nodenext manual.ts types.ts
RECORD=$2 node --test solver.test.js formula.test.js
