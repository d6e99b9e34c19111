// Checks what a caller gives, and copies it.
import { ERROR, REPLY, TASK } from "./abi.js";
import type { Options, Problem, Reply, Rows, Sparse, Vector } from "./types.js";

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

export const LIMITS = ["absGap", "relGap", "maxCalls", "targetValue", "targetBound", "minRadius", "maxWorkingSet", "timeLimit"];

export function nameOf<Name extends string>(codes: Record<Name, number>, code: number): Name {
  return (Object.keys(codes) as Name[]).find((name) => codes[name] === code)!;
}

// WebAssembly would take null or "" for 0 without a word.
export function scalar(value: number, what: string): number {
  if (typeof value !== "number") throw new TypeError(`${what} must be a number`);
  return value;
}

export function vector(values: Vector, length: number, what: string): Float64Array {
  if (typeof values?.length !== "number") throw new TypeError(`${what} must be an array of numbers`);
  if (values.length !== length) throw new VolcutError(`${what} has ${values.length} entries, not ${length}`, "length_mismatch");
  return Float64Array.from(values, (value) => scalar(value, `each entry of ${what}`));
}

export function refuseUnknown(given: object, known: string[]): void {
  if (Symbol.iterator in Object(given)) throw new TypeError(`give ${known[0]} and the rest as a plain object, not as a Map or a list`);
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown !== undefined) throw new TypeError(`${unknown} is not one of ${known.join(", ")}`);
}

/** A size or an index, which the module would wrap round at 2^32. */
export function whole(value: number, what: string, code: keyof typeof ERROR, limit = 2 ** 32): number {
  if (!(Number.isInteger(scalar(value, what)) && value >= 0 && value < limit))
    throw new VolcutError(`${what} must be a whole number from 0 to ${limit - 1}`, code);
  return value;
}

function readRows({ matrix, rhs }: Rows = { matrix: [], rhs: [] }, n: number, what: string) {
  const entries = new Float64Array(n * matrix.length);
  for (let i = 0; i < matrix.length; i++) entries.set(vector(matrix[i], n, `row ${i} of the ${what}`), n * i);
  return { entries, rhs: vector(rhs, matrix.length, `the rhs of the ${what}`) };
}

export function readProblem(problem: Problem) {
  refuseUnknown(problem, ["lower", "upper", "start", "inequalities", "equalities", "parts", "linear", "partMemory", "maximize"]);
  const n = problem.lower?.length;
  return {
    n,
    task: problem.maximize ? TASK.maximize : TASK.minimize,
    lower: vector(problem.lower, n, "lower"),
    upper: vector(problem.upper, n, "upper"),
    start: problem.start === undefined ? undefined : vector(problem.start, n, "start"),
    inequalities: readRows(problem.inequalities, n, "inequalities"),
    equalities: readRows(problem.equalities, n, "equalities"),
    parts: whole(problem.parts ?? 0, "parts", "dimension"),
    linear: problem.linear === undefined ? undefined : vector(problem.linear, n, "linear"),
    partMemory: whole(problem.partMemory ?? 0, "partMemory", "invalid_option"),
  };
}

export type CheckedProblem = ReturnType<typeof readProblem>;

export function readOptions(options: Options): Options {
  refuseUnknown(options, [...LIMITS, "oracleError", "startRadius", "batch"]);
  const numbers = { ...options, batch: options.batch === "auto" ? undefined : options.batch };
  for (const [name, value] of Object.entries(numbers)) if (value !== undefined) scalar(value, name);
  const maxCalls = options.maxCalls === undefined ? undefined : Math.min(options.maxCalls, Number.MAX_SAFE_INTEGER);
  whole(maxCalls ?? 0, "maxCalls", "invalid_option", 2 ** 53);
  whole(numbers.batch ?? 0, "batch", "invalid_option");
  whole(options.maxWorkingSet ?? 0, "maxWorkingSet", "invalid_option");
  if (!((options.timeLimit ?? 0) >= 0)) throw new VolcutError("timeLimit must not be negative", "invalid_option");
  return { ...options, maxCalls };
}

/** A reply as the library takes it. It has `indices` if its normal is sparse. */
export interface CheckedReply {
  code: number;
  value: number;
  error: number;
  normal?: Float64Array;
  indices?: Uint32Array;
}

export function readReply(reply: Reply<Vector | Sparse>, { n }: CheckedProblem, mayBeSparse: boolean): CheckedReply {
  const readNormal = (given: Vector | Sparse, what: string): { normal: Float64Array; indices?: Uint32Array } => {
    if (!(mayBeSparse && Object(given) === given && "indices" in given)) return { normal: vector(given as Vector, n, what) };
    const indices = vector(given.indices, given.indices?.length, `the indices of the ${what}`);
    return {
      normal: vector(given.values, indices.length, `the values of the ${what}`),
      indices: Uint32Array.from(indices, (index) => whole(index, `each index of the ${what}`, "index_out_of_range", n)),
    };
  };
  if (reply === "undefined" || reply === "stop") return { code: REPLY[reply], value: NaN, error: 0 };
  if (reply instanceof Promise) throw new TypeError("the reply is a promise: await it between ask and tell");
  if (typeof reply !== "object" || reply === null || "value" in reply === "violation" in reply)
    throw new VolcutError('a reply is { value, gradient }, { violation, normal }, "undefined" or "stop"', "unknown_reply");
  if ("violation" in reply) {
    if ("error" in reply && (reply.error ?? 0) !== 0) throw new VolcutError("a reply with a violation cannot state an error", "invalid_error");
    return { code: REPLY.outside, value: scalar(reply.violation, "violation"), error: 0, ...readNormal(reply.normal, "normal") };
  }
  const [value, error] = [scalar(reply.value, "value"), scalar(reply.error ?? 0, "error")];
  return { code: REPLY.inside, value, error, ...readNormal(reply.gradient, "gradient") };
}
