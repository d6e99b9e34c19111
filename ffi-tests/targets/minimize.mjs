// Usage: node minimize.mjs volcut.wasm. Minimises a JavaScript function through ask and tell.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

const [TASK_MINIMIZE, REPLY_INSIDE, STATUS_SOLVED] = [1, 1, 1];
const volcut = (await WebAssembly.instantiate(readFileSync(process.argv[2]))).instance.exports;

// The module never allocates, so all memory added here is ours.
const n = 20;
const size = volcut.volcut_workspace_size(n, 0);
let free = volcut.memory.grow(Math.ceil(size / 65536) + 1) * 65536;
function take(Type, length) {
  const array = new Type(volcut.memory.buffer, free, length);
  free += Math.ceil(array.byteLength / 8) * 8;
  return array;
}
const [lower, upper, x, normal] = [-5, 5, 0, 0].map((fill) => take(Float64Array, n).fill(fill));
const [workspace, handle] = [take(Uint8Array, size), take(Uint32Array, 1)];

// volcut_problem is 14 words here: struct_size, n, lower, upper, and optional fields.
const problem = take(Uint32Array, 14);
problem.set([problem.byteLength, n, lower.byteOffset, upper.byteOffset]);
assert.equal(volcut.volcut_solver_init(TASK_MINIMIZE, problem.byteOffset, 0, workspace.byteOffset, size, handle.byteOffset, 0), 0);

// f(x) = 1 + the sum of |x_i - sin i|.
while (volcut.volcut_solver_ask(handle[0], x.byteOffset) > 0) {
  const differences = x.map((entry, i) => entry - Math.sin(i));
  normal.set(differences.map(Math.sign));
  const value = differences.reduce((sum, difference) => sum + Math.abs(difference), 1);
  assert.equal(volcut.volcut_solver_tell(handle[0], REPLY_INSIDE, value, normal.byteOffset), 0);
}

// volcut_result is 28 words: struct_size, term_count, status, has_point, and then value and lower_bound as doubles.
const result = take(Uint32Array, 28);
result[0] = result.byteLength;
assert.equal(volcut.volcut_solver_result(handle[0], x.byteOffset, result.byteOffset), 0);
const [value, bound] = new Float64Array(volcut.memory.buffer, result.byteOffset + 16, 2);
assert.equal(result[2], STATUS_SOLVED);
assert.ok(bound <= 1 + 1e-14 && value <= 1 + 2e-6 && x.every((entry, i) => Math.abs(entry - Math.sin(i)) <= 2e-6));
console.log(`wasm32: ${bound} <= optimum <= ${value}`);
