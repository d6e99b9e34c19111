// What a caller gives and gets.
import type { STATUS } from "./abi.js";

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
  /** The function is a sum of this many parts, which answer one by one. The default, 0, is one function. */
  parts?: number;
  /** The objective also has the term linear . x, which replies leave out. */
  linear?: Vector;
  /** The same for the sum of quadratic[j] x[j]^2 / 2, which a maximisation subtracts. A number stands for every entry. */
  quadratic?: number | Vector;
  /** Those two terms are the whole objective, so the oracle is a `Separator`. */
  hasNoFunction?: boolean;
  /** The bytes that keep the parts' cuts. With too few the run needs more calls, but its bounds still hold. The default, 0, chooses. */
  partMemory?: number;
  /**
   * The objective is concave, and is maximised. Values, gradients, `linear` and the targets are then its own, and a stated error
   * lies below the value.
   */
  maximize?: boolean;
}

/** When a run ends. */
export interface Limits {
  /** The run is solved when the gap is at most max(absGap, relGap * |value|). Both default to 1e-6. */
  absGap?: number;
  relGap?: number;
  /** Stop after this many oracle calls in all. Default 1,000,000. */
  maxCalls?: number;
  /** Stop after this many seconds, counted from the solver's construction or from the `resume` that names it. */
  timeLimit?: number;
  /** Stop once the best value is at most this, or in a maximisation at least. */
  targetValue?: number;
  /** Stop once the lower bound is at least this, or in a maximisation the upper bound at most. */
  targetBound?: number;
  /** While no point is known, stop on proof that the set holds no ball of a larger radius. */
  minRadius?: number;
  /**
   * The most variables that move at once, up to 10,000; the others rest. If it proves too small,
   * the run ends as "working_set_limit", and `resume` can raise it. The default, 0, is as many as fit. In a sum all variables
   * move, and this sets how many there is room to couple densely.
   */
  maxWorkingSet?: number;
}

export interface Options extends Limits {
  /** How far a reply's value, and the cut through it, may be wrong. Default 0. */
  oracleError?: number;
  /** About how far, in each variable, the solution is from the start. It is only a hint. */
  startRadius?: number;
  /** How many of a sum's parts are asked at a time: see `Solver.wantedParts`. Calls are then counted in passes' worth. The default, 0, is all. */
  batch?: number | "auto";
}

/** Every y in the set has violation + normal . (y - x) <= 0, where violation >= 0. */
export interface Violation<Normal = Vector> {
  violation: number;
  normal: Normal;
}

/** What the oracle says of a point x. */
export type Reply<Normal = Vector> =
  /**
   * x is in the set, and these are f(x) and a subgradient. With an `error`, f(x) <= value + error, and the cut is true as it
   * stands: f(y) >= value + gradient . (y - x). The error may be Infinity.
   */
  | { value: number; gradient: Normal; error?: number }
  /** x is not in the set. */
  | Violation<Normal>
  /** x cannot be evaluated, so the solver tries elsewhere. */
  | "undefined"
  /** End now, and keep the best so far. */
  | "stop";

/** It may keep or change the array that it is given. A list is a `Separator`'s reply, and may be empty only if there is no function. */
export type Oracle = (x: Float64Array) => Reply | readonly Violation[];

/** Gives any number of cuts that remove x, or none if x is in the set. */
export type Separator = (x: Float64Array) => readonly Violation[];

/** A vector's nonzero entries, in any order. Entries with the same index add up. */
export interface Sparse {
  indices: Vector;
  values: Vector;
}

/** One part of a sum. All parts get the same array, so none may change it. */
export type Part = (x: Readonly<Float64Array>) => Reply<Vector | Sparse>;

/** The cut value + normal . y, and the reply that it came from. */
export interface Cut {
  /** It is at most 0 on the set; or it is below the function or part, and in a maximisation above. */
  kind: "outside" | "minorant";
  value: number;
  normal: Sparse;
  /** It is undefined for one function, or for the whole of a sum. */
  part?: number;
  call: number;
  /** Its place among the cuts of that reply. */
  index: number;
}

/** A point at which some parts of a sum have yet to answer. */
export interface OpenPoint {
  call: number;
  x: Float64Array;
  awaited: number[];
}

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
  /** A proved bound below the optimum, or -Infinity. It holds for the whole problem, unless the status names a region. */
  lowerBound: number;
  /** The same as `value`. In a maximisation this is the proved bound instead, and `lowerBound` the value. */
  upperBound: number;
  /** A proved bound on the excess of `value` over the optimum, or Infinity. */
  gap: number;
  /** While no point is known, the set holds no ball of a larger radius. */
  radius: number;
  /** Infinity unless the status names a region. Then the proof takes infinite bounds to be this far from the start. */
  region: number;
  /** Whether the bound leans on a face of the box, so that a larger box may hold a better point. */
  boxBinds: boolean;
  calls: number;
  /** The replies of a sum's parts. */
  partReplies: number;
  /** The number of variables that now move. */
  workingSet: number;
  /** The bytes of the workspace that the run has used. */
  workspaceUsed: number;
}
