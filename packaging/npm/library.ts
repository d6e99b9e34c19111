// The C interface, in an instance of the WebAssembly module.
import { WASM } from "./wasm.js";

type Kind = "f64" | "i64" | "u64" | "i32" | "u32";

/** A C struct: its size, and each field's kind and offset. */
interface Layout<Field extends string> {
  size: number;
  fields: Record<Field, readonly [Kind, number]>;
}

const PAGE = 65536;
/** A browser allows about 125 instances at once, so small runs share one until they have taken this many bytes of it. */
const SHARED_BYTES = 64 << 20;
/**
 * A table of callbacks takes only functions that a module has exported, so this module exports the one that it imports:
 * (module (func (export "f") (import "a" "f") (param i32) (result i32))).
 */
const WRAPPER = [0, 97, 115, 109, 1, 0, 0, 0, 1, 6, 1, 96, 1, 127, 1, 127, 2, 7, 1, 1, 97, 1, 102, 0, 0, 7, 5, 1, 1, 102, 0, 0];
let compiled: WebAssembly.Module | undefined;
let shared: Library | undefined;

type Numbers = Float64Array | BigInt64Array | Int32Array | Uint32Array | Uint8Array;

/** Each has a memory of its own, which the garbage collector frees with the last run in it. */
export class Library {
  readonly #exports: WebAssembly.Exports;
  readonly #memory: WebAssembly.Memory;
  #free: number;
  /** A volcut_interrupt, whose `user` points to a deadline by `performance.now()`. */
  readonly isLate: number;

  private constructor() {
    compiled ??= new WebAssembly.Module(Uint8Array.from(atob(WASM), (letter) => letter.charCodeAt(0)));
    this.#exports = new WebAssembly.Instance(compiled).exports;
    this.#memory = this.#exports.memory as WebAssembly.Memory;
    // The module never allocates, so all memory added to it is ours.
    this.#free = this.#memory.buffer.byteLength;
    const f = (user: number) => Number(performance.now() >= this.read("f64", user));
    const wrapper = new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.from(WRAPPER)), { a: { f } });
    const table = this.#exports.__indirect_function_table as WebAssembly.Table;
    table.set((this.isLate = table.grow(1)), wrapper.exports.f);
  }

  /** The instance for a run of so many bytes. */
  static withRoom(bytes: number): Library {
    if (2 * bytes > SHARED_BYTES) return new Library();
    if (!shared || shared.#memory.buffer.byteLength + bytes > SHARED_BYTES) shared = new Library();
    return shared;
  }

  /** Calls volcut_NAME. */
  call(name: string, ...values: (number | bigint)[]): number {
    return Number((this.#exports[`volcut_${name}`] as (...values: (number | bigint)[]) => number | bigint)(...values));
  }

  /** The address of so many bytes. Earlier views of the memory may not be used after this. */
  take(bytes: number): number {
    const address = this.#free;
    const end = address + Math.ceil(bytes / 8) * 8;
    const lacking = end - this.#memory.buffer.byteLength;
    if (lacking > 0) this.#memory.grow(Math.ceil(lacking / PAGE));
    this.#free = end;
    return address;
  }

  /** Frees all the memory that `work` takes. It must not run a caller's code, which could start another run here. */
  withScratch<Value>(work: () => Value): Value {
    const free = this.#free;
    try {
      return work();
    } finally {
      this.#free = free;
    }
  }

  /** The address of a copy, or the null pointer for no array. */
  store(values?: Numbers): number {
    if (!values) return 0;
    const address = this.take(values.byteLength);
    new Uint8Array(this.#memory.buffer, address, values.byteLength).set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    return address;
  }

  /** The address of a new struct, with its size set and 0 in each field not given. */
  struct<Field extends string>(layout: Layout<Field>, values: Partial<Record<Field, number>>): number {
    const address = this.store(new Uint8Array(layout.size));
    this.writeStruct(layout, address, { structSize: layout.size, ...values });
    return address;
  }

  copy<View extends Numbers>(Type: new (buffer: ArrayBuffer, at: number, length: number) => View, at: number, length: number): View {
    return new Type(this.#memory.buffer, at, length).slice() as View;
  }

  text(address: number): string {
    const bytes = new Uint8Array(this.#memory.buffer, address);
    return new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0)));
  }

  read(kind: Kind, address: number): number {
    const view = new DataView(this.#memory.buffer, address);
    if (kind === "f64") return view.getFloat64(0, true);
    if (kind === "i64") return Number(view.getBigInt64(0, true));
    if (kind === "u64") return Number(view.getBigUint64(0, true));
    return kind === "i32" ? view.getInt32(0, true) : view.getUint32(0, true);
  }

  readStruct<Field extends string>({ fields }: Layout<Field>, address: number): Record<Field, number> {
    const values = {} as Record<Field, number>;
    for (const name in fields) values[name] = this.read(fields[name][0], address + fields[name][1]);
    return values;
  }

  writeStruct<Field extends string>({ fields }: Layout<Field>, address: number, values: Partial<Record<Field, number>>): void {
    const view = new DataView(this.#memory.buffer, address);
    for (const name in values) {
      const [[kind, offset], value] = [fields[name], values[name]];
      if (value === undefined) continue;
      if (kind === "f64") view.setFloat64(offset, value, true);
      else if (kind === "i64" || kind === "u64") view.setBigUint64(offset, BigInt(value), true);
      else view.setUint32(offset, value, true);
    }
  }
}
