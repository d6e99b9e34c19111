import assert from "node:assert/strict";
import { test } from "node:test";
import { Solver, VolcutError, minimize } from "volcut";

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
  for (const options of [{ absGap: -1 }, { maxCalls: -1 }, { maxCalls: 0.5 }]) assert.throws(() => new Solver(cube(1), options), VolcutError);
  // The workspace would not fit in 4 GiB.
  assert.throws(() => new Solver(cube(9000)), VolcutError);
});

test("a wide run goes on with a larger working set", () => {
  const n = 10_001;
  const problem = { lower: new Float64Array(n), upper: new Float64Array(n).fill(1) };
  const offsets = (x) => x.map((entry, j) => entry - (j < 6 ? 0.5 : 0));
  const oracle = (x) => ({ value: offsets(x).reduce((sum, d) => sum + Math.abs(d), 0), gradient: offsets(x).map((d) => (d < 0 ? -1 : 1)) });
  assert.throws(() => new Solver(problem), { code: "dimension" });
  const solver = new Solver(problem, { maxWorkingSet: 2 });
  const limited = solver.run(oracle);
  assert.deepEqual([limited.status, limited.workingSet], ["working_set_limit", 2]);
  for (const maxWorkingSet of [1, 2.5, 2 ** 32 + 20]) assert.throws(() => solver.resume({ maxWorkingSet }), { code: "invalid_option" });
  solver.resume({ maxWorkingSet: 20 });
  const { status, lowerBound, value } = solver.run(oracle);
  assert.ok(status === "solved" && lowerBound <= 0 && value <= 1e-6);
});
