import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { Solver, VolcutError, maximize, maximizeSum, minimize, minimizeSum } from "volcut";

const cube = (n) => ({ lower: Array(n).fill(-5), upper: new Float64Array(n).fill(5) });
const sum = (values) => values.reduce((total, value) => total + value, 0);

// 1 + the sum of |x_i - sin i|.
function distance(x) {
  const differences = x.map((entry, i) => entry - Math.sin(i));
  return { value: 1 + sum(differences.map(Math.abs)), gradient: differences.map(Math.sign) };
}

function assertProves(result, optimum, gap = 1e-5) {
  assert.equal(result.status, "solved");
  assert.ok(result.hasPoint && result.lowerBound <= optimum + 1e-12 && optimum - 1e-9 <= result.value);
  assert.ok(result.value - result.lowerBound <= gap && result.gap <= gap);
}

test("minimize proves the gap asked for, and counts its calls", () => {
  let calls = 0;
  const result = minimize((x) => (calls++, distance(x)), cube(20), { absGap: 1e-9, relGap: 0 });
  assertProves(result, 1, 1e-9);
  assert.equal(result.value, distance(result.x).value);
  assert.equal(result.calls, calls);
  assert.equal(result.region, Infinity);
});

test("known rows and separating replies both bind", () => {
  // The greatest x + y + z on the unit ball with x <= 0 and z = 0.6 is at y = 0.8.
  const rows = { inequalities: { matrix: [[0, 1, 1], [1, 0, 0]], rhs: [9, 0] }, equalities: { matrix: [[0, 0, 1]], rhs: [0.6] } };
  const onBall = (x) => {
    const violation = sum(x.map((entry) => entry * entry)) - 1;
    return violation > 0 ? { violation, normal: x.map((entry) => 2 * entry) } : { value: -sum(x), gradient: [-1, -1, -1] };
  };
  assertProves(minimize(onBall, { ...cube(3), ...rows, start: [-1, 1, 1] }), -1.4);
});

test("other endings have their names", () => {
  assert.equal(minimize(() => ({ violation: 20, normal: [1] }), cube(1)).status, "infeasible");
  assert.equal(minimize(() => "stop", cube(1)).status, "stopped");
  assert.equal(minimize(() => "undefined", cube(1)).status, "oracle_failed");
  assert.equal(minimize(distance, cube(4), { targetValue: 2 }).status, "target_value");
});

test("solvers are independent, and go on after a limit", () => {
  const solvers = [3, 7].map((n) => new Solver(cube(n), { maxCalls: 2, absGap: 1e-9, relGap: 0 }));
  for (let call = 0; call < 2; call++) for (const solver of solvers) solver.tell(distance(solver.ask()));
  for (const solver of solvers) {
    assert.equal(solver.ask(), null);
    assert.equal(solver.result().status, "call_limit");
    solver.resume({ maxCalls: Infinity });
    assertProves(solver.run(distance), 1, 1e-9);
  }
});

test("a refused reply or a throwing oracle loses nothing", () => {
  const solver = new Solver(cube(2));
  solver.tell(distance(solver.ask()));
  const x = solver.ask();
  assert.throws(() => solver.tell({ value: 1, gradient: [0, NaN] }), { code: "non_finite_normal", index: 1 });
  assert.throws(() => solver.tell({ value: 1, gradient: [0] }), { code: "length_mismatch" });
  assert.throws(() => solver.tell({ value: null, gradient: [0, 0] }), /value must be a number/);
  assert.throws(() => solver.run(() => {}), { code: "unknown_reply" });
  assert.throws(() => solver.run(async () => "stop"), /await/);
  assert.throws(() => solver.run(() => assert.fail("no licence")), /no licence/);
  assert.deepEqual(solver.ask(), x);
  assert.deepEqual(solver.run(distance), minimize(distance, cube(2)));
});

test("bad problems and options are named", () => {
  assert.throws(() => new Solver({ lower: [0, 2], upper: [1, 1] }), { name: "VolcutError", code: "lower_above_upper", index: 1 });
  assert.throws(() => new Solver(cube(0)), { code: "dimension" });
  assert.throws(() => new Solver({ lower: [0, null], upper: [1, 1] }), /each entry of lower/);
  assert.throws(() => new Solver({ upper: [1] }), /lower must be an array/);
  assert.throws(() => new Solver({ ...cube(2), equalities: { matrix: [[1]], rhs: [0] } }), /row 0 of the equalities/);
  assert.throws(() => new Solver({ ...cube(1), constraints: [] }), /constraints is not one of/);
  assert.throws(() => new Solver(cube(1), { abs_gap: 1 }), /abs_gap is not one of absGap/);
  assert.throws(() => new Solver(cube(1), new Map([["absGap", 1]])), /plain object/);
  for (const options of [{ absGap: -1 }, { maxCalls: -1 }, { maxCalls: 0.5 }]) assert.throws(() => new Solver(cube(1), options), VolcutError);
  assert.throws(() => new Solver({ ...cube(4e6), parts: 10 }), { code: "workspace_too_small", message: /does not fit in WebAssembly's memory/ });
});

test("a wide run goes on with a larger working set", () => {
  const n = 10_001;
  const problem = { lower: new Float64Array(n), upper: new Float64Array(n).fill(1) };
  const offsets = (x) => x.map((entry, j) => entry - (j < 6 ? 0.5 : 0));
  const oracle = (x) => ({ value: offsets(x).reduce((sum, d) => sum + Math.abs(d), 0), gradient: offsets(x).map((d) => (d < 0 ? -1 : 1)) });
  const unaided = new Solver(problem).run(oracle);
  assert.ok(unaided.status === "solved" && unaided.workspaceUsed < 64e6);
  const solver = new Solver(problem, { maxWorkingSet: 2 });
  const limited = solver.run(oracle);
  assert.deepEqual([limited.status, limited.workingSet], ["working_set_limit", 2]);
  for (const maxWorkingSet of [1, 2.5, 2 ** 32 + 20]) assert.throws(() => solver.resume({ maxWorkingSet }), { code: "invalid_option" });
  solver.resume({ maxWorkingSet: 20 });
  const { status, lowerBound, value } = solver.run(oracle);
  assert.ok(status === "solved" && lowerBound <= 0 && value <= 1e-6);
});

test("a sum grows in its replies, and keeps every cut", () => {
  const [n, count] = [600, 900];
  const slope = (k) => Float64Array.from({ length: n }, (_, j) => 1 + ((j * k) % 7));
  const parts = Array.from({ length: count }, (_, k) => (x) => ({ value: slope(k).reduce((sum, g, j) => sum + g * x[j], 0), gradient: slope(k) }));
  const solver = new Solver({ lower: new Float64Array(n), upper: new Float64Array(n).fill(1), parts: count });
  const { status, value, workspaceUsed } = solver.runParts(parts);
  assert.ok(status === "solved" && value <= 1e-6 && workspaceUsed > 8 * n * count);
});

test("a refused resume costs no memory", () => {
  const solver = new Solver({ lower: new Float64Array(200_000), upper: new Float64Array(200_000).fill(1) }, { maxWorkingSet: 100 });
  for (const limits of [{ maxWorkingSet: 99 }, { maxWorkingSet: 102, absGap: -1 }])
    for (let k = 0; k < 5; k++) assert.throws(() => solver.resume(limits), { code: "invalid_option" });
  solver.resume({ maxWorkingSet: 101 });
  assert.equal(solver.ask().length, 200_000);
});

test("small solvers share an instance, even when an oracle starts one", (context) => {
  const instances = context.mock.method(WebAssembly, "Instance");
  const solvers = Array.from({ length: 200 }, () => new Solver(cube(2)));
  for (const solver of solvers) solver.tell(distance(solver.ask()));
  assert.ok(instances.mock.callCount() <= 2);
  const nested = (x) => (assertProves(minimize(distance, cube(1)), 1), distance(x));
  for (const solver of solvers) assertProves(solver.run(nested), 1);
});

test("a stated error widens the value, and not the bound", () => {
  const low = (x) => ({ ...distance(x), value: distance(x).value - 0.25, error: 0.25 });
  const { status, value, lowerBound } = minimize(low, cube(3));
  assert.ok(status !== "solved" && value >= 1 && value < 1.3 && lowerBound <= 0.75);
  assert.throws(() => minimize((x) => ({ ...distance(x), error: -1 }), cube(1)), VolcutError);
  assert.throws(() => minimize(() => ({ violation: 1, normal: [1], error: 1 }), cube(1)), { code: "invalid_error" });
});

// Part k is |x_k - sin k| + 1/4. Odd parts give sparse gradients.
const parts = [0, 1, 2, 3].map((k) => (x) => {
  const [value, slope] = [Math.abs(x[k] - Math.sin(k)) + 0.25, Math.sign(x[k] - Math.sin(k))];
  return { value, gradient: k % 2 ? { indices: [k], values: [slope] } : x.map((_, j) => (j === k ? slope : 0)) };
});

test("a sum with a linear term is solved, and its certificate names the parts", () => {
  assertProves(minimizeSum(parts, { ...cube(4), linear: [0, 0.5, 0, 0] }), 1 + Math.sin(1) / 2);
  const solver = new Solver({ ...cube(4), parts: 4 });
  solver.ask();
  assert.throws(() => solver.tellPart(4, parts[0](new Float64Array(4))), { code: "index_out_of_range" });
  assert.throws(() => solver.tellPart(0, { value: 1, gradient: { indices: [-1], values: [1] } }), { code: "index_out_of_range" });
  assert.throws(() => solver.tellPart(2, { value: NaN, gradient: [0, 0, 0, 0] }), { index: 2 });
  assert.throws(() => solver.runParts(parts.slice(1)), { code: "length_mismatch" });
  const { lowerBound } = solver.runParts(parts);
  assert.equal(JSON.parse(solver.certificateJson()).bound, lowerBound);
  assert.equal(minimizeSum([() => "stop", () => assert.fail("called after the stop")], cube(1)).status, "stopped");
});

test("a sum is asked in batches", () => {
  for (const batch of [1, "auto"]) {
    const solver = new Solver({ ...cube(4), parts: 4 }, { batch });
    for (const count of [4, 1]) {
      const [x, wanted] = [solver.ask(), solver.wantedParts()];
      assert.ok(wanted.length === count && solver.allowedError() > 0);
      for (const part of wanted) solver.tellPart(part, parts[part](x));
    }
    assert.equal(solver.result().partReplies, 5);
    assertProves(solver.runParts(parts), 1);
  }
  assert.throws(() => new Solver({ ...cube(4), parts: 4 }, { batch: -1 }), { code: "invalid_option" });
});

test("a record keeps the points that await parts", () => {
  const problem = { ...cube(4), parts: 4 };
  const solver = new Solver(problem);
  const answer = (x, which) => which.forEach((part) => solver.tellPart(part, parts[part](x)));
  answer(solver.ask(), [0, 1, 2, 3]);
  const left = solver.ask();
  answer(left, [0, 1, 3]);
  assert.notEqual(solver.askAhead(), null);

  const loaded = new Solver(problem, {}, solver.save());
  assert.deepEqual(loaded.openPoints()[0], { call: 2, x: left, awaited: [2] });
  loaded.tellPart(2, parts[2](left), 2);
  assert.deepEqual(loaded.openPoints().map(({ call }) => call), [3]);
  assertProves(loaded.runParts(parts), 1);
});

test("a record is checked", () => {
  const solver = new Solver(cube(3), { maxCalls: 3 });
  const [result, record] = [solver.run(distance), solver.save()];
  assert.deepEqual(new Solver(cube(3), { maxCalls: 3 }, record).result(), result);
  assert.throws(() => new Solver(cube(3), {}, record.subarray(0, -1)), { code: "truncated_record" });
  assert.throws(() => new Solver(cube(3), {}, record.map((byte, i) => byte ^ (i === 99))), { code: "damaged_record" });
  assert.throws(() => new Solver(cube(4), {}, record), { code: "foreign_record" });
});

test("a C program's record is finished here", () => {
  // The sum of ffi-tests/sums.h.
  const [linear, rests] = [[1, -2, 0.5], Array.from({ length: 12 }, (_, k) => ((k * k) % 7) / 3 - 1)];
  const springs = rests.map((rest, k) => (x) => ({ value: (x[k % 3] - rest) ** 2 / 2, gradient: { indices: [k % 3], values: [x[k % 3] - rest] } }));
  const best = linear.map((cost, j) => (sum(rests.filter((_, k) => k % 3 === j)) - cost) / 4);
  const solver = new Solver({ lower: [-4, -4, -4], upper: [4, 4, 4], parts: 12, linear }, {}, readFileSync(process.env.RECORD));
  assert.deepEqual(solver.openPoints().map(({ call, awaited }) => [call, awaited]), [[3, [10, 11]]]);
  assertProves(solver.runParts(springs), sum(springs.map((spring) => spring(best).value)) + sum(best.map((entry, j) => entry * linear[j])));
});

test("a maximisation has its values, its bound and its targets in its own sense", () => {
  const hill = (x) => ({ value: -distance(x).value, gradient: distance(x).gradient.map((slope) => -slope) });
  const { status, value, lowerBound, upperBound } = maximize(hill, cube(3));
  assert.ok(status === "solved" && lowerBound === value && value <= -1 && -1 <= upperBound && upperBound - value < 1e-5);
  assert.ok(maximize(hill, cube(3), { targetValue: -1.5 }).value >= -1.5);
  assert.equal(maximize(hill, cube(3), { targetBound: -0.5 }).status, "target_bound");
  const solver = new Solver({ ...cube(3), maximize: true }, { maxCalls: 3 });
  const early = solver.run(hill);
  assert.equal(JSON.parse(solver.certificateJson()).bound, early.upperBound);
  assert.deepEqual(new Solver({ ...cube(3), maximize: true }, { maxCalls: 3 }, solver.save()).result(), early);
  assert.ok(Math.abs(maximizeSum([hill], { ...cube(2), linear: [0, 0.5] }).upperBound - (Math.sin(1) / 2 - 1)) < 1e-5);
});

test("a time limit ends the run, and a new one lets it go on", () => {
  const solver = new Solver(cube(3), { timeLimit: 0 });
  assert.equal(solver.run(distance).status, "interrupted");
  solver.resume({ maxCalls: 1000 });
  assert.equal(solver.ask(), null);
  solver.resume({ timeLimit: 1e6 });
  assertProves(solver.run(distance), 1);
});
