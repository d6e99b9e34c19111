/** Certified convex minimisation from an oracle. */
import { ERROR, OPTIONS, PROBLEM, REPLY, RESULT, STATUS, TASK } from "./abi.js";
import { Library } from "./library.js";

/** An array or a typed array. */
export type Vector = ArrayLike<number>;

/** Linear constraints, with one row of `matrix` for each entry of `rhs`. */
export interface Rows {
  matrix: readonly Vector[];
  rhs: Vector;
}

/** What is known before the first oracle call. It is copied. */
export interface Problem {
  /** The box lower <= x <= upper. Bounds may be infinite. */
  lower: Vector;
  upper: Vector;
  /** Where to search outwards from. */
  start?: Vector;
  /** matrix x <= rhs. */
  inequalities?: Rows;
  /** matrix x = rhs. */
  equalities?: Rows;
}

/** When a run ends. */
export interface Limits {
  /** The run is solved when the gap is at most max(absGap, relGap * |value|). Both default to 1e-6. */
  absGap?: number;
  relGap?: number;
  /** Stop after this many oracle calls in all. Default 1,000,000. */
  maxCalls?: number;
  /** Stop once the best value is at most this. */
  targetValue?: number;
  /** Stop once the lower bound is at least this. */
  targetBound?: number;
  /** While no point is known, stop on proof that the set holds no ball of a larger radius. */
  minRadius?: number;
  /**
   * The most variables that move at once, up to 10,000; the others rest. A larger problem needs it. If it proves too small,
   * the run ends as "working_set_limit", and `resume` can raise it. The default, 0, is all of them.
   */
  maxWorkingSet?: number;
}

export interface Options extends Limits {
  /** How far a reply's value, and the cut through it, may be wrong. Default 0. */
  oracleError?: number;
  /** About how far, in each variable, the solution is from the start. It is only a hint. */
  startRadius?: number;
}

/** What the oracle says of a point x. */
export type Reply =
  /** x is in the set, and these are f(x) and a subgradient. */
  | { value: number; gradient: Vector }
  /** Every y in the set has violation + normal . (y - x) <= 0, where violation >= 0. */
  | { violation: number; normal: Vector }
  /** x cannot be evaluated, so the solver tries elsewhere. */
  | "undefined"
  /** End now, and keep the best so far. */
  | "stop";

/** It may keep or change the array that it is given. */
export type Oracle = (x: Float64Array) => Reply;

export type Status = keyof typeof STATUS;

/** The best point of a run, and what is proved about it. */
export interface Result {
  status: Status;
  message: string;
  x: Float64Array;
  /** Whether x is known to be in the set. */
  hasPoint: boolean;
  /** f(x), or Infinity if there is no point. */
  value: number;
  /** A proved bound below the optimum, or -Infinity. If `region` is finite, it and the gap hold only there. */
  lowerBound: number;
  /** A proved bound on the excess of `value` over the optimum, or Infinity. */
  gap: number;
  /** While no point is known, the set holds no ball of a larger radius. */
  radius: number;
  /** Infinity if the proof covers the whole box. Otherwise it takes infinite bounds to be this far from the start. */
  region: number;
  /** Whether the bound leans on a face of the box, so that a larger box may hold a better point. */
  boxBinds: boolean;
  calls: number;
  /** The number of variables that now move. */
  workingSet: number;
}

/** Input that volcut refused. */
export class VolcutError extends Error {
  override readonly name = "VolcutError";

  constructor(
    message: string,
    /** A stable name, such as "lower_above_upper". */
    readonly code: keyof typeof ERROR,
    /** The variable or row at fault. */
    readonly index?: number,
  ) {
    super(index === undefined ? message : `${message} (index ${index})`);
  }
}

const LIMITS = ["absGap", "relGap", "maxCalls", "targetValue", "targetBound", "minRadius", "maxWorkingSet"];

function nameOf<Name extends string>(codes: Record<Name, number>, code: number): Name {
  return (Object.keys(codes) as Name[]).find((name) => codes[name] === code)!;
}

// WebAssembly would take null or "" for 0 without a word.
function scalar(value: number, what: string): number {
  if (typeof value !== "number") throw new TypeError(`${what} must be a number`);
  return value;
}

function vector(values: Vector, length: number, what: string): Float64Array {
  if (typeof values?.length !== "number") throw new TypeError(`${what} must be an array of numbers`);
  if (values.length !== length) throw new VolcutError(`${what} has ${values.length} entries, not ${length}`, "length_mismatch");
  return Float64Array.from(values, (value) => scalar(value, `each entry of ${what}`));
}

function refuseUnknown(given: object, known: string[]): void {
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown !== undefined) throw new TypeError(`${unknown} is not one of ${known.join(", ")}`);
}

/**
 * A run in which you keep the loop: `ask` for a point, and `tell` the reply. A refused call throws and changes nothing,
 * so the same point can be answered again. There is nothing to free.
 */
export class Solver {
  readonly #library = new Library();
  readonly #n: number;
  #handle: number;
  // Addresses in the library's memory.
  readonly #options = this.#library.take(OPTIONS.size);
  readonly #result = this.#library.take(RESULT.size);
  readonly #vector: number;
  #settings: Options;

  constructor(problem: Problem, options: Options = {}) {
    const library = this.#library;
    refuseUnknown(problem, ["lower", "upper", "start", "inequalities", "equalities"]);
    refuseUnknown(options, [...LIMITS, "oracleError", "startRadius"]);
    const n = (this.#n = problem.lower?.length);
    const store = (values: Vector, what: string) => library.store(vector(values, n, what));
    const storeRows = ({ matrix, rhs }: Rows = { matrix: [], rhs: [] }, what: string) => {
      const address = library.take(8 * n * matrix.length);
      const entries = library.doubles(address, n * matrix.length);
      for (let i = 0; i < matrix.length; i++) entries.set(vector(matrix[i], n, `row ${i} of the ${what}`), n * i);
      return [matrix.length, address, library.store(vector(rhs, matrix.length, `the rhs of the ${what}`))];
    };
    const [lower, upper] = [store(problem.lower, "lower"), store(problem.upper, "upper")];
    const start = problem.start === undefined ? 0 : store(problem.start, "start");
    const [inequalityCount, inequalityMatrix, inequalityRhs] = storeRows(problem.inequalities, "inequalities");
    const [equalityCount, equalityMatrix, equalityRhs] = storeRows(problem.equalities, "equalities");
    const [known, handle, index] = [library.take(PROBLEM.size), library.take(4), library.take(8)];
    library.writeStruct(PROBLEM, known, { structSize: PROBLEM.size, n, lower, upper, start });
    library.writeStruct(PROBLEM, known, { inequalityCount, inequalityMatrix, inequalityRhs });
    library.writeStruct(PROBLEM, known, { equalityCount, equalityMatrix, equalityRhs });
    library.writeStruct(RESULT, this.#result, { structSize: RESULT.size });
    this.#vector = library.take(8 * n);

    this.#settings = { ...options };
    this.#writeOptions(options);
    const size = library.call("workspace_size", n, this.#options) >>> 0;
    const code = library.call("solver_init", TASK.minimize, known, this.#options, library.take(size), size, handle, index);
    if (code < 0) throw this.#error(code, library.read("i64", index));
    this.#handle = library.read("u32", handle);
  }

  /** The point to look at, or null once the run has ended. It stays the same until it is answered. */
  ask(): Float64Array | null {
    return this.#call("ask", this.#vector) ? this.#library.doubles(this.#vector, this.#n).slice() : null;
  }

  /** Answers the last `ask`. */
  tell(reply: Reply): void {
    if (reply === "undefined" || reply === "stop") this.#call("tell", REPLY[reply], NaN, 0);
    else if (reply instanceof Promise) throw new TypeError("the reply is a promise: await it between ask and tell");
    else if (typeof reply !== "object" || reply === null || "value" in reply === "violation" in reply)
      throw new VolcutError('a reply is { value, gradient }, { violation, normal }, "undefined" or "stop"', "unknown_reply");
    else if ("value" in reply) this.#tell(REPLY.inside, scalar(reply.value, "value"), vector(reply.gradient, this.#n, "gradient"));
    else this.#tell(REPLY.outside, scalar(reply.violation, "violation"), vector(reply.normal, this.#n, "normal"));
  }

  /** Asks the oracle until the run ends. If it throws, nothing is lost, and `run` can be called again. */
  run(oracle: Oracle): Result {
    for (let x; (x = this.ask()); ) this.tell(oracle(x));
    return this.result();
  }

  /** Lets the run go on under new limits. Those not named stay as they were. */
  resume(limits: Limits = {}): void {
    refuseUnknown(limits, LIMITS);
    const settings = { ...this.#settings, ...limits };
    this.#writeOptions(settings);
    const [library, cap] = [this.#library, settings.maxWorkingSet ?? 0];
    if (cap !== (this.#settings.maxWorkingSet ?? 0)) {
      const size = library.call("workspace_size", this.#n, this.#options) >>> 0;
      if (size === 0) throw this.#error(ERROR.invalid_option, -1);
      this.#call("move", cap, library.take(size), size, this.#vector);
      this.#handle = library.read("u32", this.#vector);
    }
    this.#call("resume", this.#options);
    this.#settings = settings;
  }

  /** The best point and the state of the run, at any time. */
  result(): Result {
    const library = this.#library;
    this.#call("result", this.#vector, this.#result);
    const state = library.readStruct(RESULT, this.#result);
    const { status, hasPoint, value, lowerBound, gap, radius, region, boxBinds, calls, workingSet } = state;
    return {
      status: nameOf(STATUS, status),
      message: library.text(library.call("status_message", status)),
      x: library.doubles(this.#vector, this.#n).slice(),
      hasPoint: hasPoint !== 0,
      value,
      lowerBound,
      gap,
      radius,
      region,
      boxBinds: boxBinds !== 0,
      calls,
      workingSet,
    };
  }

  #writeOptions(options: Options): void {
    for (const [name, value] of Object.entries(options)) if (value !== undefined) scalar(value, name);
    const maxCalls = options.maxCalls === undefined ? undefined : Math.min(options.maxCalls, Number.MAX_SAFE_INTEGER);
    for (const [name, count = 0] of Object.entries({ maxCalls, maxWorkingSet: options.maxWorkingSet }))
      if (!(Number.isSafeInteger(count) && count >= 0))
        throw new VolcutError(`${name} must be a whole number, and not negative`, "invalid_option");
    this.#library.call("options_init", this.#options, OPTIONS.size);
    this.#library.writeStruct(OPTIONS, this.#options, { ...options, maxCalls });
  }

  #tell(kind: number, value: number, normal: Float64Array): void {
    this.#library.doubles(this.#vector, this.#n).set(normal);
    const code = this.#library.call("solver_tell", this.#handle, kind, value, this.#vector);
    if (code >= 0) return;
    this.#call("result", 0, this.#result);
    throw this.#error(code, this.#library.readStruct(RESULT, this.#result).errorIndex);
  }

  #call(name: string, ...values: number[]): number {
    const code = this.#library.call(`solver_${name}`, this.#handle, ...values);
    if (code < 0) throw this.#error(code, -1);
    return code;
  }

  #error(code: number, index: number): VolcutError {
    const message = this.#library.text(this.#library.call("error_message", code));
    return new VolcutError(message, nameOf(ERROR, code), index < 0 ? undefined : index);
  }
}

/** Minimises a convex function over a convex set, and proves a lower bound. */
export function minimize(oracle: Oracle, problem: Problem, options?: Options): Result {
  return new Solver(problem, options).run(oracle);
}
