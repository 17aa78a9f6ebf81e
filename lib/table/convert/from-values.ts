// JavaScript rows and columns to batches.
import type { Batch, ColumnData, Imported } from "../../engine/batch.js";
import { MILLISECONDS_PER_DAY } from "../../expr/literals.js";
import {
  commonType,
  type DataType,
  describeType,
  elementType,
  type Field,
  isDecimal,
  sameType,
  structFields,
} from "../../expr/types.js";
import { describeValue } from "../../support/checks.js";
import { TindraError, type WarningCode } from "../../support/errors.js";
import { quote, suggest } from "../../support/names.js";
import type { Pacer } from "../../support/pacer.js";
import { DecimalEncoder, isExactly } from "./from-decimals.js";
import { isTypedNumbers, TypeInference, ValueProblem } from "./infer-type.js";

const BATCH_ROWS = 32_768;
const MAX_TEXT_LENGTH = 2 ** 31 - 1;

/** Values in whatever arrangement they were given. */
export interface ValueSource {
  readonly names: readonly string[];
  readonly length: number;
  slice(name: string, start: number, end: number): ArrayLike<unknown>;
  /** The type that a column has by the kind of array that holds it. */
  typeOf?(name: string): DataType | undefined;
  /** The type that a column keeps if its values allow it. */
  formerTypeOf?(name: string): DataType | undefined;
}

const isMissing = (value: unknown): boolean => value === null || value === undefined;

/** A field that an object lacks is missing, even if it is named like one of Object.prototype's. */
function fieldReader(name: string): (object: unknown) => unknown {
  type Fields = Record<string, unknown> | null | undefined;
  if (name in Object.prototype)
    return (object) => (object && Object.hasOwn(object, name) ? (object as Fields)?.[name] : null);
  return (object) => (object as Fields)?.[name];
}

function numbersOf<A extends Uint8Array | Int32Array | Float64Array>(
  out: A,
  values: ArrayLike<unknown>,
  convert: (value: never) => number,
): A {
  for (let row = 0; row < out.length; row++)
    out[row] = isMissing(values[row]) ? 0 : convert(values[row] as never);
  return out;
}

function longsOf(values: ArrayLike<unknown>, convert: (value: never) => bigint): BigInt64Array {
  const out = new BigInt64Array(values.length);
  for (let row = 0; row < out.length; row++)
    out[row] = isMissing(values[row]) ? 0n : convert(values[row] as never);
  return out;
}

function offsetsOf(values: ArrayLike<unknown>, sizeOf: (value: never) => number): Int32Array {
  const offsets = new Int32Array(values.length + 1);
  let total = 0;
  for (let row = 0; row < values.length; row++) {
    if (!isMissing(values[row])) total += sizeOf(values[row] as never);
    offsets[row + 1] = total;
  }
  if (total <= MAX_TEXT_LENGTH) return offsets;
  throw new TindraError(
    "LIMIT_EXCEEDED",
    `${BATCH_ROWS} rows of one column hold more than 2 GB. Write them to a file and read that.`,
  );
}

function encodeText(values: ArrayLike<unknown>): Pick<ColumnData, "offsets" | "values"> {
  const texts = Array.from(values, (value) => (value ?? "") as string);
  const offsets = offsetsOf(texts, (text: string) => text.length);
  if (offsets[texts.length] < 1 << 24) {
    // One conversion for all is much faster, and ASCII shows itself by keeping its length.
    const bytes = Buffer.from(texts.join(""));
    if (bytes.length === offsets[texts.length]) return { offsets, values: bytes };
  }
  const byteOffsets = offsetsOf(texts, (text: string) => Buffer.byteLength(text));
  const bytes = Buffer.allocUnsafeSlow(byteOffsets[texts.length]);
  texts.forEach((text, row) => void bytes.write(text, byteOffsets[row]));
  return { offsets: byteOffsets, values: bytes };
}

function encodeValues(type: DataType, values: ArrayLike<unknown>): Partial<ColumnData> {
  const { length } = values;
  switch (type) {
    case "null":
    case "boolean":
      return { values: numbersOf(new Uint8Array(length), values, Number) };
    case "int":
      return {
        values:
          values instanceof Int32Array ? values : numbersOf(new Int32Array(length), values, Number),
      };
    case "double":
      return {
        values:
          values instanceof Float64Array
            ? values
            : numbersOf(new Float64Array(length), values, Number),
      };
    case "date":
      return {
        values: numbersOf(
          new Int32Array(length),
          values,
          (date: Date) => date.getTime() / MILLISECONDS_PER_DAY,
        ),
      };
    case "long":
      return { values: longsOf(values, BigInt) };
    case "timestamp":
      return { values: longsOf(values, (date: Date) => BigInt(date.getTime()) * 1000n) };
    case "string":
      return encodeText(values);
    case "binary":
      return {
        offsets: offsetsOf(values, (bytes: Uint8Array) => bytes.length),
        values: Buffer.concat(
          Array.from(values as ArrayLike<Uint8Array>).filter((bytes) => !isMissing(bytes)),
        ),
      };
  }
  const fields = structFields(type);
  if (fields)
    return {
      children: fields.map((field) =>
        encodeColumn(field.type, Array.from(values, fieldReader(field.name))),
      ),
    };
  const elements = Array.from(values).flatMap((list) =>
    Array.from((list ?? []) as Iterable<unknown>),
  );
  return {
    offsets: offsetsOf(values, (list: unknown[]) => list.length),
    children: [encodeColumn(elementType(type) as DataType, elements)],
  };
}

function validityOf(values: ArrayLike<unknown>): Uint8Array | undefined {
  const { length } = values;
  let validity: Uint8Array | undefined;
  for (let row = 0; row < length && !isTypedNumbers(values); row++) {
    if (!isMissing(values[row])) continue;
    validity ??= new Uint8Array(length).fill(1);
    validity[row] = 0;
  }
  return validity;
}

function encodeColumn(type: DataType, values: ArrayLike<unknown>): ColumnData {
  return { length: values.length, validity: validityOf(values), ...encodeValues(type, values) };
}

async function inferType(
  source: ValueSource,
  name: string,
  where: string,
  pacer: Pacer,
): Promise<DataType> {
  const inference = new TypeInference();
  let row = 0;
  try {
    while (row < source.length) {
      const values = source.slice(name, row, Math.min(row + BATCH_ROWS, source.length));
      for (let i = 0; i < values.length; i++, row++) inference.observe(values[i]);
      await pacer.pause();
    }
  } catch (error) {
    if (!(error instanceof ValueProblem)) throw error;
    throw new TindraError(
      error.code,
      `${where}: in column ${quote(name)} at index ${row}, ${error.message}.`,
    );
  }
  const former = source.formerTypeOf?.(name);
  return former ? inference.typeLike(former) : inference.type;
}

function formerDecimalType(source: ValueSource, name: string): DataType | undefined {
  const former = source.formerTypeOf?.(name);
  if (!former || !isDecimal(former)) return undefined;
  const values = Array.from(source.slice(name, 0, source.length));
  return values.every((value) => isMissing(value) || isExactly(former, value)) ? former : undefined;
}

function checkDeclared(where: string, name: string, found: DataType, declared: DataType): DataType {
  if (sameType(commonType(found, declared) ?? "null", declared)) return declared;
  throw new TindraError(
    "TYPE_MISMATCH",
    `${where}: column ${quote(name)} is declared ${describeType(declared)}, but holds ${describeType(found)} values. Copy it as it is, and cast it with mutate.`,
  );
}

/** `declared` fixes types. Without rows it also gives the columns. */
export async function importValues(
  source: ValueSource,
  declared: ReadonlyMap<string, DataType>,
  where: string,
  pacer: Pacer,
  warn: (code: WarningCode, message: string) => void,
): Promise<Imported> {
  const stray = [...declared.keys()].find((name) => !source.names.includes(name));
  if (stray !== undefined && source.length > 0) {
    throw new TindraError(
      "UNKNOWN_COLUMN",
      `${where}: there is no column ${quote(stray)}. ${suggest(stray, source.names, "columns")}`,
    );
  }
  const fields: Field[] = [];
  const decimals = new Map<string, DecimalEncoder>();
  for (const name of new Set([...source.names, ...declared.keys()])) {
    const wanted = declared.get(name) ?? formerDecimalType(source, name);
    if (wanted && isDecimal(wanted)) {
      decimals.set(name, new DecimalEncoder(wanted, `${where}: in column ${quote(name)}`));
      fields.push({ name, type: wanted });
      continue;
    }
    const found = source.typeOf?.(name) ?? (await inferType(source, name, where, pacer));
    fields.push({ name, type: wanted ? checkDeclared(where, name, found, wanted) : found });
  }
  const batches: Batch[] = [];
  for (let start = 0; start < source.length; start += BATCH_ROWS) {
    const end = Math.min(start + BATCH_ROWS, source.length);
    const columns: ColumnData[] = [];
    for (const { name, type } of fields) {
      const values = source.slice(name, start, end);
      const encoded = decimals.get(name)?.encode(values, start);
      columns.push(
        encoded
          ? { length: values.length, validity: validityOf(values), values: encoded }
          : encodeColumn(type, values),
      );
      await pacer.pause();
    }
    batches.push({ rows: end - start, columns });
  }
  for (const [name, { firstRounded }] of decimals) {
    if (firstRounded === undefined) continue;
    warn(
      "PRECISION_LOST",
      `${where}: column ${quote(name)} has values such as ${describeValue(firstRounded)}, which were rounded to fit ${declared.get(name)}. Declare more digits after the point to keep them.`,
    );
  }
  return { fields, batches };
}

/** The columns are those that any row has, in order of first appearance. */
export async function rowSource(
  rows: readonly unknown[],
  where: string,
  pacer: Pacer,
): Promise<ValueSource> {
  const names = new Set<string>();
  let previous: string[] = [];
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (typeof row !== "object" || row === null || Array.isArray(row) || row instanceof Map) {
      throw new TindraError(
        "INVALID_ARGUMENT",
        `${where}: each row must be an object such as { a: 1 }, but index ${i} is ${describeValue(row)}.`,
      );
    }
    const keys = Object.keys(row);
    if (keys.some((key, place) => key !== previous[place])) for (const key of keys) names.add(key);
    previous = keys;
    if (i % 1024 === 0) await pacer.pause();
  }
  return {
    names: [...names],
    length: rows.length,
    slice: (name, start, end) => rows.slice(start, end).map(fieldReader(name)),
  };
}

function typeOfArray(array: unknown): DataType | undefined {
  if (!isTypedNumbers(array) || array instanceof BigUint64Array) return undefined;
  if (array instanceof Float64Array || array instanceof Float32Array) return "double";
  return array instanceof BigInt64Array || array instanceof Uint32Array ? "long" : "int";
}

export function columnSource(
  columns: Readonly<Record<string, unknown>>,
  where: string,
): ValueSource {
  const arrays = new Map(Object.entries(columns)) as Map<string, unknown[]>;
  const [[firstName, first] = ["", []]] = arrays;
  for (const [name, array] of arrays) {
    if (!Array.isArray(array) && !isTypedNumbers(array)) {
      throw new TindraError(
        "INVALID_ARGUMENT",
        `${where}: column ${quote(name)} must be an array, but is ${describeValue(array)}. For one row, pass [row].`,
      );
    }
    if (array.length !== first.length) {
      throw new TindraError(
        "INVALID_ARGUMENT",
        `${where}: column ${quote(name)} has ${array.length} values, but ${quote(firstName)} has ${first.length}. Pad with null.`,
      );
    }
  }
  return {
    names: [...arrays.keys()],
    length: first.length,
    slice: (name, start, end) => arrays.get(name)?.slice(start, end) ?? [],
    typeOf: (name) => typeOfArray(arrays.get(name)),
  };
}
