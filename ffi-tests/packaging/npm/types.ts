// The declarations accept right uses and refuse wrong ones.
import { type Oracle, Solver, type Status, minimize } from "volcut";

const box = { lower: new Float64Array(1), upper: [1] };
const oracle: Oracle = (x) => (x[0] > 0.5 ? { violation: x[0] - 0.5, normal: [1] } : { value: x[0], gradient: [1] });
const status: Status = minimize(oracle, box, { maxCalls: 9 }).status;

// @ts-expect-error: there is no such status.
if (status === "optimal") throw new Error();
// @ts-expect-error: the gradient is missing.
minimize(() => ({ value: 1 }), box);
// @ts-expect-error: there is no such option.
minimize(oracle, box, { tolerance: 1 });
// @ts-expect-error: the run may have ended.
new Solver(box).ask().length;
