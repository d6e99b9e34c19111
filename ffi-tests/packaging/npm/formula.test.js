// Known terms, separation oracles, and cuts that are carried between runs.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Solver, maximize, minimize, minimizeSum } from "volcut";

// |x - (3, 2.5)|^2 / 2 less its constant, with no box.
const attraction = { lower: [-Infinity, -Infinity], upper: [Infinity, Infinity], linear: [-3, -2.5], quadratic: 1 };
// With it, the attraction is least at (2, 1.5).
const oneNorm = ([a, b]) => ({ value: Math.abs(a) + Math.abs(b), gradient: [Math.sign(a), Math.sign(b)] });
const parts = [0, 1].map((j) => (x) => ({ value: Math.abs(x[j]), gradient: { indices: [j], values: [Math.sign(x[j])] } }));
// The unit ball of the 1-norm, whose point nearest to (3, 2.5) is (0.75, 0.25).
const faces = [[1, 1], [1, -1], [-1, 1], [-1, -1]];
const diamond = ([a, b]) => faces.map((normal) => ({ violation: normal[0] * a + normal[1] * b - 1, normal })).filter((cut) => cut.violation > 0);

function assertProves({ status, lowerBound, upperBound, gap }, optimum) {
  assert.equal(status, "solved");
  assert.ok(lowerBound <= optimum + 1e-12 && optimum - 1e-12 <= upperBound && gap <= 1e-5, `${lowerBound} to ${upperBound}`);
}

test("the known terms count in one function, a sum and a maximisation", () => {
  assertProves(minimize(oneNorm, attraction), -3.125);
  assertProves(minimizeSum(parts, { ...attraction, quadratic: [2, 0.5] }), -1 - 2.25);
  assertProves(minimize(oneNorm, { lower: [-1, -1], upper: [1, 2], linear: [-3, 2.5] }), -2 - 1.5);
  const negated = (x) => ({ value: -oneNorm(x).value, gradient: oneNorm(x).gradient.map((g) => -g) });
  assertProves(maximize(negated, { ...attraction, linear: [3, 2.5] }), 3.125);
  assert.throws(() => new Solver({ ...attraction, quadratic: [1, -1] }), { code: "invalid_quadratic", index: 1 });
  assert.throws(() => new Solver({ ...attraction, quadratic: [1] }), { code: "length_mismatch" });
  assert.throws(() => new Solver({ ...attraction, quadratic: null }), TypeError);
});

test("with no function the oracle only separates", () => {
  assertProves(minimize(() => [], { ...attraction, hasNoFunction: true }), -7.625);
  assertProves(minimize(diamond, { ...attraction, hasNoFunction: true }), -2.5625);
  assert.throws(() => minimize(() => [], attraction), { code: "unknown_reply" });
});

test("a reply may have several cuts", () => {
  const solver = new Solver({ lower: [-5, -5], upper: [5, 5], start: [4, 0], linear: [-3, -2.5] });
  const cuts = diamond(solver.ask());
  assert.deepEqual(solver.openPoints(), []);
  assert.throws(() => solver.tell([cuts[0], { violation: NaN, normal: [1, 1] }]), { code: "invalid_cut", index: 1 });
  assert.throws(() => solver.tell([cuts[0], "stop"]), { code: "unknown_reply" });
  solver.tell(cuts);
  const face = (index) => ({ kind: "outside", value: -1, normal: { indices: [0, 1], values: faces[index] }, part: undefined, call: 1, index });
  assert.deepEqual(solver.exportCuts().map((cut) => ({ ...cut, value: Math.fround(cut.value) })), [face(0), face(1)]);
  assertProves(solver.run((x) => (diamond(x).length ? diamond(x) : oneNorm(x))), -2);
});

test("a sum's parts are asked only where the separator accepts, and it once at each point", () => {
  const guarded = parts.map((part) => (x) => (assert.deepEqual(diamond(x), []), part(x)));
  assertProves(minimizeSum(guarded, { ...attraction, separate: diamond }), -1.5625);
  const [solver, calls] = [new Solver({ ...attraction, parts: 2 }, { batch: 1 }), []];
  assert.throws(() => solver.runParts(parts, () => ({ violation: 1, normal: [1, 1] })), TypeError);
  assertProves(solver.runParts(guarded, (x) => (calls.push(solver.lastCall), diamond(x))), -1.5625);
  assert.equal(new Set(calls).size, calls.length);
});

test("cuts keep their labels in another run, which takes all or none", () => {
  for (const [count, run] of [[0, (solver) => solver.run(oneNorm)], [2, (solver) => solver.runParts(parts)]]) {
    const [old, next] = [1, 2].map((quadratic) => new Solver({ ...attraction, parts: count, quadratic }));
    const { calls } = run(old);
    const cuts = JSON.parse(JSON.stringify(old.exportCuts()));
    for (const [bad, code] of [[{ part: count }, "index_out_of_range"], [{ kind: "above" }, "invalid_cut"], [{ value: NaN }, "non_finite_value"]])
      assert.throws(() => next.importCuts([cuts[0], { ...cuts[0], ...bad }]), { code, index: 1 });
    assert.deepEqual(next.exportCuts(), []);
    next.importCuts(cuts);
    const labels = (list) => list.map(({ part, call, index }) => `${part} ${call} ${index}`).sort();
    assert.deepEqual(labels(next.exportCuts()), labels(cuts));
    assertProves(run(next), -1.5625);
    assert.ok(next.result().calls <= calls);
    assert.throws(() => next.importCuts(cuts), { code: "already_asked" });
    assert.throws(() => new Solver({ ...attraction, parts: count }, {}, next.save()), { code: "foreign_record" });
  }
});
