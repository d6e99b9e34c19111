// The C interface, in an instance of the WebAssembly module.
import { WASM } from "./wasm.js";

type Kind = "f64" | "i64" | "u64" | "i32" | "u32";

/** A C struct: its size, and each field's kind and offset. */
interface Layout<Field extends string> {
  size: number;
  fields: Record<Field, readonly [Kind, number]>;
}

const PAGE = 65536;
let compiled: WebAssembly.Module | undefined;

/** Each has a memory of its own, which the garbage collector frees with it. */
export class Library {
  readonly #exports: WebAssembly.Exports;
  readonly #memory: WebAssembly.Memory;
  #free: number;

  constructor() {
    compiled ??= new WebAssembly.Module(Uint8Array.from(atob(WASM), (letter) => letter.charCodeAt(0)));
    this.#exports = new WebAssembly.Instance(compiled).exports;
    this.#memory = this.#exports.memory as WebAssembly.Memory;
    // The module never allocates, so all memory added to it is ours.
    this.#free = this.#memory.buffer.byteLength;
  }

  /** Calls volcut_NAME. */
  call(name: string, ...values: number[]): number {
    return (this.#exports[`volcut_${name}`] as (...values: number[]) => number)(...values);
  }

  /** The address of so many zeroed bytes. Earlier views of the memory may not be used after this. */
  take(bytes: number): number {
    const address = this.#free;
    const end = address + Math.ceil(bytes / 8) * 8;
    const lacking = end - this.#memory.buffer.byteLength;
    if (lacking > 0) this.#memory.grow(Math.ceil(lacking / PAGE));
    this.#free = end;
    return address;
  }

  /** The address of a copy. */
  store(values: ArrayLike<number>): number {
    const address = this.take(8 * values.length);
    this.doubles(address, values.length).set(values);
    return address;
  }

  doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.#memory.buffer, address, length);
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
