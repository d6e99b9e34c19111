// A run in the library, and the memory that it lives in.
import { CUT, CUTS, ERROR, OPTIONS, PROBLEM, REPLIES, REPLY, RESULT, STATUS } from "./abi.js";
import { type CheckedProblem, type CheckedReply, type CutTable, VolcutError, nameOf } from "./input.js";
import { Library } from "./library.js";
import type { Cut, OpenPoint, Options, Result } from "./types.js";

const MAX_VARIABLES = 10_000_000;
const BATCH_AUTO = 0xffff_ffff;
const CLOCK = { size: 8, fields: { deadline: ["f64", 0] } } as const;

function writeOptions(library: Library, { timeLimit: _, batch, ...options }: Options): number {
  const address = library.take(OPTIONS.size);
  library.call("options_init", address, OPTIONS.size);
  library.writeStruct(OPTIONS, address, { ...options, growable: 1, batch: batch === "auto" ? BATCH_AUTO : batch });
  return address;
}

/** A volcut_problem, with the fields that size a workspace and any `others`. */
function writeProblem(library: Library, problem: CheckedProblem, others: Partial<Record<keyof typeof PROBLEM.fields, number>> = {}): number {
  const { n, parts, partMemory, hasNoFunction, linear, quadratic } = problem;
  const terms = { linear: library.store(linear), quadratic: library.store(quadratic), quadraticCount: quadratic.length };
  return library.struct(PROBLEM, { n, parts, partMemory, hasNoFunction, ...terms, ...others });
}

/** It is 0 if the problem or the options are not valid, or if 32 bits cannot hold it. */
function workspaceSize(problem: CheckedProblem, options: Options): number {
  const library = Library.withRoom(16 * problem.n);
  return library.withScratch(() => library.call("sum_workspace_size", writeProblem(library, problem), writeOptions(library, options)) >>> 0);
}

function outOfMemory(size: string): VolcutError {
  return new VolcutError(`the run needs ${size}, which does not fit in WebAssembly's memory`, "workspace_too_small");
}

/** The address of a new workspace. */
function takeWorkspace(library: Library, size: number): number {
  try {
    if (size < 2 ** 31) return library.take(size);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  throw outOfMemory(`a workspace of ${Math.ceil(size / 1e6)} MB`);
}

/** A volcut_solver handle. It trusts `Solver` to have checked the input. */
export class Run {
  readonly #library: Library;
  readonly #problem: CheckedProblem;
  readonly #cap: number;
  #handle = 0;
  /** The address of the deadline. */
  readonly #clock: number;

  constructor(problem: CheckedProblem, options: Options, deadline: number, record?: Uint8Array) {
    const { n, inequalities, equalities } = (this.#problem = problem);
    const size = workspaceSize(problem, options);
    const library = (this.#library = Library.withRoom(size + inequalities.entries.byteLength + equalities.entries.byteLength));
    // The library keeps reading the rows.
    const rows = {
      inequalityCount: inequalities.rhs.length,
      inequalityMatrix: library.store(inequalities.entries),
      inequalityRhs: library.store(inequalities.rhs),
      equalityCount: equalities.rhs.length,
      equalityMatrix: library.store(equalities.entries),
      equalityRhs: library.store(equalities.rhs),
    };
    const user = (this.#clock = library.store(Float64Array.of(deadline)));
    this.#cap = options.maxWorkingSet ?? 0;
    for (let bytes = size; !this.#handle; ) {
      const workspace = takeWorkspace(library, bytes);
      library.withScratch(() => {
        const [lower, upper, start] = [problem.lower, problem.upper, problem.start].map((v) => library.store(v));
        const known = writeProblem(library, problem, { lower, upper, start, ...rows, user, interrupt: library.isLate });
        const [settings, handle, index] = [writeOptions(library, options), library.take(4), library.take(8)];
        const [begin, ...source] = record ? (["solver_load", library.store(record), record.length] as const) : ["solver_init"];
        const code = library.call(begin, problem.task, known, settings, ...source, workspace, bytes, handle, index);
        if (code === ERROR.dimension && n > 0 && n <= MAX_VARIABLES) throw outOfMemory("a workspace of over 2 GB");
        if (code < 0 && code !== ERROR.workspace_too_small) throw this.#error(code, library.read("i64", index));
        // A record may need more than a new run does, and the index is then the size to try next.
        [this.#handle, bytes] = [library.read("u32", handle), library.read("i64", index)];
      });
    }
  }

  ask(how: "ask" | "ask_ahead"): Float64Array | null {
    const [library, { n }] = [this.#library, this.#problem];
    return this.#withRoom(() => {
      const x = library.take(8 * n);
      return this.#call(how, x) ? library.copy(Float64Array, x, n) : null;
    });
  }

  lastCall(): number {
    return this.#call("last_call");
  }

  /** Answers the last ask, and adds any `further` separating cuts at its point. */
  tell({ code, value, error, normal }: CheckedReply, further: CheckedReply[] = []): void {
    const [library, point] = [this.#library, further.length ? this.openPoints().pop()?.x : undefined];
    this.#withRoom(() => {
      const address = library.store(normal);
      if (code === REPLY.inside) this.#offer("tell_within", 0, value, error, address);
      else this.#offer("tell", code, value, address);
    });
    for (const cut of further)
      this.#withRoom(() => this.#offer("add_cut", CUT.outside, library.store(point), cut.value, library.store(cut.normal)));
  }

  tellPart(call: number, part: number, { code, value, error, normal, indices }: CheckedReply): void {
    const library = this.#library;
    this.#withRoom(() => {
      const replies = library.struct(REPLIES, {
        count: 1,
        parts: library.store(Uint32Array.of(part)),
        codes: library.store(Int32Array.of(code)),
        values: library.store(Float64Array.of(value)),
        errors: library.store(Float64Array.of(error)),
        normals: library.store(normal),
        starts: library.store(indices && Uint32Array.of(0, indices.length)),
        indices: library.store(indices),
      });
      this.#offer("tell_parts", BigInt(call), replies, 0);
    });
  }

  isRunning(): boolean {
    return this.#library.withScratch(() => this.#state(0).status === STATUS.running);
  }

  awaits(call: number, part: number): boolean {
    return this.#call("awaits", BigInt(call), part) === 1;
  }

  wanted(): { parts: number[]; error: number } {
    const [library, { parts }] = [this.#library, this.#problem];
    return library.withScratch(() => {
      const [list, count, error] = [library.take(4 * parts), library.take(4), library.take(8)];
      this.#call("wanted_parts", parts, list, count, error);
      return { parts: [...library.copy(Int32Array, list, library.read("u32", count))], error: library.read("f64", error) };
    });
  }

  openPoints(): OpenPoint[] {
    const [library, { n, parts }, found] = [this.#library, this.#problem, [] as OpenPoint[]];
    library.withScratch(() => {
      const [call, x, flags] = [library.take(8), library.take(8 * n), library.take(4 * parts)];
      while (this.#call("open_point", found.length, call, x, flags)) {
        const awaited = [...library.copy(Int32Array, flags, parts)].flatMap((isAwaited, part) => (isAwaited ? [part] : []));
        found.push({ call: library.read("u64", call), x: library.copy(Float64Array, x, n), awaited });
      }
    });
    return found.sort((a, b) => a.call - b.call);
  }

  exportCuts(): Cut[] {
    const library = this.#library;
    return library.withScratch(() => {
      const table = library.struct(CUTS, {});
      this.#call("export_cuts", table);
      const { count, entryCount } = library.readStruct(CUTS, table);
      const [parts, calls, places, kinds, values, starts] = Array.from({ length: 6 }, () => library.take(8 * (count + 1)));
      const [indices, entries] = [library.take(4 * entryCount), library.take(8 * entryCount)];
      library.writeStruct(CUTS, table, { parts, calls, places, kinds, values, starts, indices, entries });
      this.#call("export_cuts", table);
      return Array.from({ length: count }, (_, k) => {
        const [part, [start, end]] = [library.read("i64", parts + 8 * k), library.copy(Uint32Array, starts + 4 * k, 2)];
        return {
          kind: nameOf(CUT, library.read("i32", kinds + 4 * k)) as Cut["kind"],
          value: library.read("f64", values + 8 * k),
          normal: {
            indices: [...library.copy(Uint32Array, indices + 4 * start, end - start)],
            values: [...library.copy(Float64Array, entries + 8 * start, end - start)],
          },
          part: part < 0 ? undefined : part,
          call: library.read("u64", calls + 8 * k),
          index: library.read("u32", places + 4 * k),
        };
      });
    });
  }

  importCuts(table: CutTable): void {
    const library = this.#library;
    this.#withRoom(() => {
      const arrays = Object.fromEntries(Object.entries(table).map(([name, array]) => [name, library.store(array)]));
      const [cuts, index] = [library.struct(CUTS, { count: table.values.length, entryCount: table.entries.length, ...arrays }), library.take(8)];
      const code = library.call("solver_import_cuts", this.#handle, cuts, index);
      if (code < 0) throw this.#error(code, library.read("i64", index));
    });
  }

  resume(options: Options, deadline: number): void {
    this.#library.withScratch(() => this.#call("resume", writeOptions(this.#library, options)));
    this.#library.writeStruct(CLOCK, this.#clock, { deadline });
  }

  result(): Result {
    const [library, { n }] = [this.#library, this.#problem];
    return library.withScratch(() => {
      const x = library.take(8 * n);
      const { status, hasPoint, value, lowerBound, upperBound, gap, radius, region, boxBinds, calls, partReplies, workingSet, workspaceUsed } = this.#state(x);
      return {
        status: nameOf(STATUS, status),
        message: library.text(library.call("status_message", status)),
        x: library.copy(Float64Array, x, n),
        hasPoint: hasPoint !== 0,
        value,
        lowerBound,
        upperBound,
        gap,
        radius,
        region,
        boxBinds: boxBinds !== 0,
        calls,
        partReplies,
        workingSet,
        workspaceUsed,
      };
    });
  }

  /** Calls a function that fills a buffer: once for the size, and once for the bytes. */
  bytes(name: "save" | "certificate_json"): Uint8Array {
    const library = this.#library;
    return library.withScratch(() => {
      const needed = library.take(4);
      this.#call(name, 0, 0, needed);
      const size = library.read("u32", needed);
      const buffer = library.take(size);
      this.#call(name, buffer, size, 0);
      return library.copy(Uint8Array, buffer, size);
    });
  }

  /** Does `work` with scratch memory, in a larger workspace for as long as the run wants one. */
  #withRoom<Value>(work: () => Value): Value {
    const library = this.#library;
    for (;;) {
      try {
        return library.withScratch(work);
      } catch (error) {
        if (!(error instanceof VolcutError && error.code === "workspace_too_small")) throw error;
      }
      const size = library.withScratch(() => this.#state(0).workspaceWanted);
      const workspace = takeWorkspace(library, size);
      library.withScratch(() => {
        const moved = library.take(4);
        this.#call("move", this.#cap, workspace, size, moved);
        this.#handle = library.read("u32", moved);
      });
    }
  }

  #state(x: number) {
    const result = this.#library.struct(RESULT, {});
    this.#call("result", x, result);
    return this.#library.readStruct(RESULT, result);
  }

  /** Passes a reply. The index of a refusal is in the result. */
  #offer(name: string, ...values: (number | bigint)[]): void {
    const code = this.#library.call(`solver_${name}`, this.#handle, ...values);
    if (code < 0) throw this.#error(code, this.#state(0).errorIndex);
  }

  #call(name: string, ...values: (number | bigint)[]): number {
    const code = this.#library.call(`solver_${name}`, this.#handle, ...values);
    if (code < 0) throw this.#error(code, -1);
    return code;
  }

  #error(code: number, index: number): VolcutError {
    const message = this.#library.text(this.#library.call("error_message", code)).replace("max_working_set", "maxWorkingSet");
    return new VolcutError(message, nameOf(ERROR, code), index < 0 ? undefined : index);
  }
}
