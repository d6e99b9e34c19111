/** Certified convex minimisation from an oracle. */
import { type CheckedProblem, LIMITS, VolcutError, readCuts, readOptions, readProblem, readReply, readViolations, refuseUnknown, whole } from "./input.js";
import { Run } from "./run.js";
import type { Cut, Limits, OpenPoint, Options, Oracle, Part, Problem, Reply, Result, Separator, Sparse, Vector, Violation } from "./types.js";

export { VolcutError };
export type * from "./types.js";

type SumProblem = Omit<Problem, "parts"> & { separate?: Separator };

const deadlineAfter = (seconds = Infinity) => performance.now() + 1000 * seconds;

/**
 * A run in which you keep the loop: `ask` for a point, and `tell` the reply. A refused call throws and changes nothing,
 * so the same point can be answered again. There is nothing to free.
 */
export class Solver {
  readonly #problem: CheckedProblem;
  #options: Options;
  #run: Run;
  #deadline: number;

  /** With a `record` that `save` made for the same problem, it goes on from there. */
  constructor(problem: Problem, options: Options = {}, record?: Uint8Array) {
    if (record !== undefined && !(record instanceof Uint8Array)) throw new TypeError("record must be a Uint8Array");
    this.#problem = readProblem(problem);
    this.#options = readOptions(options);
    this.#deadline = deadlineAfter(this.#options.timeLimit);
    this.#run = new Run(this.#problem, this.#options, this.#deadline, record);
  }

  /** The point to look at, or null once the run has ended. It stays the same until it is answered. */
  ask(): Float64Array | null {
    return this.#run.ask("ask");
  }

  /** As `ask`, but moves on from a point at which some parts have yet to answer. It is null too if it is better to wait. */
  askAhead(): Float64Array | null {
    return this.#run.ask("ask_ahead");
  }

  /** The number of the last point asked, counted from 1. */
  get lastCall(): number {
    return this.#run.lastCall();
  }

  /**
   * The parts that are to answer at the last point and have yet to. Once they have, `ask` gives the same point for more parts, or
   * another. Without the option `batch`, all are wanted.
   */
  wantedParts(): number[] {
    return this.#run.wanted().parts;
  }

  /** The error that each wanted part may state without holding the run back. */
  allowedError(): number {
    return this.#run.wanted().error;
  }

  /** Answers the last `ask`, as an `Oracle` does. In a sum, this answers for the parts and the linear term at once. */
  tell(reply: Reply | readonly Violation[]): void {
    const [first, ...further] = Array.isArray(reply) ? readViolations(reply, this.#problem) : [readReply(reply as Reply, this.#problem, false)];
    this.#run.tell(first, further);
  }

  /** Answers for one part of a sum, counted from 0, at the point with the number `call`. */
  tellPart(part: number, reply: Reply<Vector | Sparse>, call: number = this.lastCall): void {
    whole(part, "part", "index_out_of_range");
    whole(call, "call", "index_out_of_range", 2 ** 53);
    this.#run.tellPart(call, part, readReply(reply, this.#problem, true));
  }

  /** The points at which some parts have yet to answer, oldest first. After a record is loaded, they are the work left. */
  openPoints(): OpenPoint[] {
    return this.#problem.parts ? this.#run.openPoints() : [];
  }

  /** Asks the oracle until the run ends. If it throws, nothing is lost, and `run` can be called again. */
  run(oracle: Oracle): Result {
    for (let x; (x = this.ask()); ) this.tell(oracle(x));
    return this.result();
  }

  /** As `run` for a sum, with a function for each part. They are asked only at the points that `separate` accepts. */
  runParts(parts: readonly Part[], separate: Separator = () => []): Result {
    if (parts.length !== this.#problem.parts || parts.length === 0)
      throw new VolcutError(`there are ${parts.length} functions for ${this.#problem.parts} parts`, "length_mismatch");
    for (let x, call = 0; (x = this.ask()); ) {
      // With batches, a point is asked more than once.
      const violations = call === this.lastCall ? [] : separate(x.slice());
      if (!Array.isArray(violations as unknown)) throw new TypeError("separate must return an array of { violation, normal }");
      call = this.lastCall;
      if (violations.length) this.tell(violations);
      else
        for (const part of this.wantedParts())
          if (this.#run.isRunning() && this.#run.awaits(call, part)) this.tellPart(part, parts[part](x), call);
    }
    return this.result();
  }

  /** Every cut that is kept. Totals of a sum's parts are left out. */
  exportCuts(): Cut[] {
    return this.#run.exportCuts();
  }

  /**
   * Adds cuts before the first `ask`, all or none. They must hold for this problem, and the certificate keeps their labels. Points
   * are numbered on from the latest of their calls, but `maxCalls` and the count of calls begin at 0.
   */
  importCuts(cuts: readonly Cut[]): void {
    this.#run.importCuts(readCuts(cuts, this.#problem));
  }

  /** Lets the run go on under new limits. Those not named stay as they were. */
  resume(limits: Limits = {}): void {
    refuseUnknown(limits, LIMITS);
    const options = readOptions({ ...this.#options, ...limits });
    const { n, parts } = this.#problem;
    const [before, after] = [this.#options, options].map(({ maxWorkingSet }) => maxWorkingSet || 0);
    const moving = (cap: number) => Math.min(cap || n, n);
    if (!parts && moving(after) < moving(before))
      throw new VolcutError(`maxWorkingSet cannot fall from ${moving(before)} to ${after}`, "invalid_option");
    const deadline = "timeLimit" in limits ? deadlineAfter(limits.timeLimit) : this.#deadline;
    // Another cap needs another workspace. The old run stays valid until the last line, so a refusal changes nothing.
    const run = after === before ? this.#run : new Run(this.#problem, options, deadline, this.save());
    run.resume(options, deadline);
    [this.#run, this.#options, this.#deadline] = [run, options, deadline];
  }

  /** The best point and the state of the run, at any time. */
  result(): Result {
    return this.#run.result();
  }

  /** The run as a record, at any time. Every later release reads it, in any language. */
  save(): Uint8Array {
    return this.#run.bytes("save");
  }

  /** The certificate with its cuts and the box, for `python -m volcut.check` or a checker of your own. */
  certificateJson(): string {
    return new TextDecoder().decode(this.#run.bytes("certificate_json").subarray(0, -1));
  }
}

/** Minimises a convex function over a convex set, and proves a lower bound. */
export function minimize(oracle: Oracle, problem: Problem, options?: Options): Result {
  return new Solver(problem, options).run(oracle);
}

/** Minimises the known terms plus a sum of convex parts. It needs far fewer points than their total would as one function. */
export function minimizeSum(parts: readonly Part[], { separate, ...problem }: SumProblem, options?: Options): Result {
  return new Solver({ ...problem, parts: parts.length }, options).runParts(parts, separate);
}

/** Maximises a concave function, and proves the result's `upperBound`. */
export function maximize(oracle: Oracle, problem: Problem, options?: Options): Result {
  return minimize(oracle, { ...problem, maximize: true }, options);
}

/** The same for a sum of concave parts, such as a Lagrangian dual. */
export function maximizeSum(parts: readonly Part[], problem: SumProblem, options?: Options): Result {
  return minimizeSum(parts, { ...problem, maximize: true }, options);
}
