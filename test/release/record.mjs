// Runs inside a frozen program's process, and writes down what each of its cases gives.
import { writeFileSync } from "node:fs";

/** JSON that keeps the value's JavaScript type. A table is computed. */
async function encode(given) {
  const value = await given;
  if (value === undefined) return { $undefined: true };
  if (typeof value === "bigint") return { $bigint: String(value) };
  if (typeof value === "function") return { $function: true };
  if (typeof value === "number") {
    if (!Number.isFinite(value)) return { $number: String(value) };
    return Number.isInteger(value) ? value : Number(value.toPrecision(10));
  }
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Date) return { $date: value.toISOString() };
  if (ArrayBuffer.isView(value)) {
    const name = value instanceof Uint8Array ? "Uint8Array" : value.constructor.name;
    return { [`$${name}`]: await encode([...value]) };
  }
  if (typeof value.toColumns === "function") {
    const columns = await value.toColumns();
    const schema = value.columns.map((name) => `${name}: ${value.schema[name]}`).join(", ");
    return { $table: schema, groups: value.groups.join(), columns: await encode(columns) };
  }
  const encoded = Array.isArray(value) ? [] : {};
  for (const [key, member] of Object.entries(value)) encoded[key] = await encode(member);
  return encoded;
}

export async function record(cases, warnings) {
  const results = {};
  for (const [name, run] of Object.entries(cases)) {
    warnings.length = 0;
    try {
      results[name] = { $value: await encode(run()) };
    } catch (error) {
      results[name] = { $threw: `${error.name} ${error.code}: ${error.message}` };
    }
    if (warnings.length > 0) results[name].$warnings = [...new Set(warnings)].sort();
  }
  writeFileSync(".results.json", JSON.stringify(results));
}
