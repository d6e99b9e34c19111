// Checks what a caller gives, and copies it.
import { CUT, ERROR, REPLY, TASK } from "./abi.js";
import type { Cut, Options, Problem, Reply, Rows, Sparse, Vector, Violation } from "./types.js";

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
  refuseUnknown(problem, ["lower", "upper", "start", "inequalities", "equalities", "parts", "linear", "quadratic", "hasNoFunction", "partMemory", "maximize"]);
  const [n, { quadratic = [] }] = [problem.lower?.length, problem];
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
    quadratic: typeof quadratic === "number" ? Float64Array.of(quadratic) : vector(quadratic, problem.quadratic === undefined ? 0 : n, "quadratic"),
    hasNoFunction: problem.hasNoFunction ? 1 : 0,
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

function readSparse(given: Sparse, n: number, what: string) {
  const indices = vector(given?.indices, given?.indices?.length, `the indices of the ${what}`);
  return {
    normal: vector(given.values, indices.length, `the values of the ${what}`),
    indices: Uint32Array.from(indices, (index) => whole(index, `each index of the ${what}`, "index_out_of_range", n)),
  };
}

export function readReply(reply: Reply<Vector | Sparse>, { n }: CheckedProblem, mayBeSparse: boolean): CheckedReply {
  const readNormal = (given: Vector | Sparse, what: string) =>
    mayBeSparse && Object(given) === given && "indices" in given ? readSparse(given, n, what) : { normal: vector(given as Vector, n, what) };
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

/** The reply that a separation oracle's list stands for, and then its further cuts. */
export function readViolations(violations: readonly Violation[], problem: CheckedProblem): CheckedReply[] {
  if (violations.length === 0 && problem.hasNoFunction) return [{ code: REPLY.inside, value: 0, error: 0 }];
  const cuts = Array.from(violations, (violation) => readReply(violation, problem, false));
  if (cuts.length === 0 || cuts.some(({ code }) => code !== REPLY.outside))
    throw new VolcutError("a list holds only { violation, normal }, and is empty only if there is no function", "unknown_reply");
  // The library takes them one by one, so it would refuse a later one too late.
  const bad = cuts.findIndex(({ value, normal }) => !(Number.isFinite(value) && normal!.every(Number.isFinite)));
  if (bad >= 0) throw new VolcutError("a cut of the list is not finite", "invalid_cut", bad);
  return cuts;
}

/** The arrays of a volcut_cuts. */
export function readCuts(cuts: readonly Cut[], { n }: CheckedProblem) {
  if (!Array.isArray(cuts as unknown)) throw new TypeError("cuts must be an array");
  const normals = Array.from(cuts, ({ normal }) => readSparse(normal, n, "normal"));
  let end = 0;
  return {
    parts: BigInt64Array.from(cuts, ({ part }) => BigInt(part === undefined ? -1 : whole(part, "part", "index_out_of_range"))),
    calls: BigInt64Array.from(cuts, ({ call }) => BigInt(whole(call, "call", "invalid_cut", 2 ** 52))),
    places: Uint32Array.from(cuts, ({ index }) => whole(index, "index", "invalid_cut")),
    kinds: Int32Array.from(cuts, ({ kind }) => CUT[kind]),
    values: Float64Array.from(cuts, ({ value }) => scalar(value, "value")),
    starts: Uint32Array.from([0, ...normals.map(({ indices }) => (end += indices.length))]),
    indices: Uint32Array.from(normals.flatMap(({ indices }) => [...indices])),
    entries: Float64Array.from(normals.flatMap(({ normal }) => [...normal])),
  };
}

export type CutTable = ReturnType<typeof readCuts>;
