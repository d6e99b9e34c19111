// Usage: node generate.mjs HEADER WASM_MODULE OUT_DIR
//
// Writes abi.ts, with the header's codes and its structs as wasm32 lays them out, and wasm.ts, with the module as text.
// As text it needs no loader, so the same package serves node, bundlers and browsers.
import { readFileSync, writeFileSync } from "node:fs";

const [headerFile, wasmFile, out] = process.argv.slice(2);
const header = readFileSync(headerFile, "utf8").replace(/\/\/.*/g, "");
const camelCase = (name) => name.replace(/_(.)/g, (_, letter) => letter.toUpperCase());
const constant = (name, value) => `export const ${name} = ${JSON.stringify(value)} as const;\n`;

function codes(family) {
  const found = header.matchAll(new RegExp(`#define VOLCUT_${family}_(\\w+) (-?\\d+)`, "g"));
  return constant(family, Object.fromEntries([...found].map(([, name, code]) => [name.toLowerCase(), Number(code)])));
}

const KINDS = { double: "f64", int64_t: "i64", uint64_t: "u64", int32_t: "i32", uint32_t: "u32", size_t: "u32" };

// No struct of the header has padding, so each field follows the last.
function layout(name) {
  const body = header.match(new RegExp(`typedef struct volcut_${name} \\{([^}]*)\\}`))[1];
  const fields = {};
  let size = 0;
  for (const [, type, field] of body.matchAll(/\s*([^;]+?) ?(\w+);/g)) {
    const kind = type.endsWith("*") || header.includes(`(*${type})`) ? "u32" : KINDS[type];
    if (!kind) throw new Error(`volcut_${name}.${field} has the unknown type ${type}`);
    fields[camelCase(field)] = [kind, size];
    size += kind.slice(1) / 8;
  }
  return constant(name.toUpperCase(), { size, fields });
}

const parts = [...["CUT", "ERROR", "REPLY", "STATUS", "TASK"].map(codes), ...["cuts", "options", "problem", "replies", "result"].map(layout)];
writeFileSync(`${out}/abi.ts`, parts.join(""));
writeFileSync(`${out}/wasm.ts`, `export const WASM: string = "${readFileSync(wasmFile).toString("base64")}";\n`);
