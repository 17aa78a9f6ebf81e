// Reads an Arrow table by its layout alone, so it may come from any copy or version of apache-arrow.
import type * as arrow from "apache-arrow";
import { powerOfTen } from "../../expr/decimal.js";
import { fitsLong, MILLISECONDS_PER_DAY } from "../../expr/literals.js";
import {
  type DataType,
  type DecimalType,
  decimalOf,
  listOf,
  MAX_PRECISION,
  structOf,
} from "../../expr/types.js";
import { TindraError, type WarningCode } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import type { Pacer } from "../../support/pacer.js";
import type { Batch, ColumnData, Imported } from "../batch.js";
import { resizeIntegers, wordsPerDecimal, writeUnscaled } from "../decimal-words.js";

const SLICE_ROWS = 65_536;
const MAX_TYPE_DEPTH = 64;

/** Arrow has no type for vectors, so their fields are marked, and come back as vectors. */
export const VECTOR_MARK = ["tindra:type", "vector"] as const;

/** The ids of Arrow's types, as its format fixes them. */
const Id = {
  dictionary: -1,
  null: 1,
  int: 2,
  float: 3,
  binary: 4,
  utf8: 5,
  bool: 6,
  decimal: 7,
  date: 8,
  time: 9,
  timestamp: 10,
  list: 12,
  struct: 13,
  fixedBinary: 15,
  fixedList: 16,
  map: 17,
  duration: 18,
  largeBinary: 19,
  largeUtf8: 20,
  largeList: 21,
  binaryView: 23,
  utf8View: 24,
} as const;

type Layout = arrow.DataType &
  Record<"bitWidth" | "precision" | "scale" | "unit" | "byteWidth" | "listSize", number> & {
    isSigned: boolean;
    dictionary: arrow.DataType;
  };
type Parts = Omit<ColumnData, "length" | "validity">;

interface Reader {
  readonly type: DataType;
  read(data: arrow.Data, validity: Uint8Array | undefined): Parts;
}

export interface ImportOptions {
  /** Whether decimals stay decimals, and do not become doubles. */
  readonly exactDecimals: boolean;
  warn(code: WarningCode, message: string): void;
}

export function isArrowTable(value: unknown): value is arrow.Table | arrow.RecordBatch {
  const { schema, numRows } = (value ?? {}) as Partial<arrow.Table>;
  return typeof numRows === "number" && Array.isArray(schema?.fields);
}

function unpackBits(bits: Uint8Array, { offset, length }: arrow.Data): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let i = 0; i < length; i++) bytes[i] = (bits[(offset + i) >> 3] >> ((offset + i) & 7)) & 1;
  return bytes;
}

function readColumn({ type, read }: Reader, data: arrow.Data): ColumnData {
  const { length } = data;
  const validity =
    type === "null"
      ? new Uint8Array(length)
      : data.nullCount > 0
        ? unpackBits(data.nullBitmap, data)
        : undefined;
  return { length, validity, ...read(data, validity) };
}

/** Offsets from 0, and the range of the values or children that they span. */
function rebased({ valueOffsets, length }: arrow.Data): {
  offsets: Int32Array;
  start: number;
  end: number;
} {
  const start = Number(valueOffsets[0] ?? 0);
  const offsets = Int32Array.from(
    { length: length + 1 },
    (_, i) => Number(valueOffsets[i] ?? 0) - start,
  );
  return { offsets, start, end: start + offsets[length] };
}

const evenOffsets = (length: number, step: number): Int32Array =>
  Int32Array.from({ length: length + 1 }, (_, i) => i * step);

function halfToDouble(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const size =
    exponent === 31
      ? fraction
        ? Number.NaN
        : Infinity
      : (fraction + +(exponent > 0)) * 2 ** (Math.max(exponent, 1) - 15);
  return bits & 0x8000 ? -size : size;
}

function readViews(data: arrow.Data, validity: Uint8Array | undefined): Parts {
  const views = Buffer.from(data.values.buffer, data.values.byteOffset, data.values.byteLength);
  const offsets = new Int32Array(data.length + 1);
  const texts = Array.from({ length: data.length }, (_, row) => {
    const at = row * 16;
    const size = validity?.[row] === 0 ? 0 : views.readInt32LE(at);
    offsets[row + 1] = offsets[row] + size;
    if (size <= 12) return views.subarray(at + 4, at + 4 + size);
    const start = views.readInt32LE(at + 12);
    return data.variadicBuffers[views.readInt32LE(at + 8)].subarray(start, start + size);
  });
  return { offsets, values: Buffer.concat(texts) };
}

function unscaledAt(values: Uint32Array, bitWidth: number, row: number): bigint {
  const words = values.subarray((row * bitWidth) / 32, ((row + 1) * bitWidth) / 32);
  return BigInt.asIntN(
    bitWidth,
    words.reduceRight((high, word) => (high << 32n) | BigInt(word), 0n),
  );
}

class ReaderFactory {
  readonly #column: string;
  readonly #options: ImportOptions;
  #warned = false;

  constructor(column: string, options: ImportOptions) {
    this.#column = quote(column);
    this.#options = options;
  }

  forField(field: arrow.Field, depth = 0): Reader {
    if (depth > MAX_TYPE_DEPTH)
      throw new TindraError(
        "LIMIT_EXCEEDED",
        `copyTo: column ${this.#column} is nested more than ${MAX_TYPE_DEPTH} deep.`,
      );
    const reader = this.#forType(field.type as Layout, depth);
    const isVector =
      field.metadata?.get(VECTOR_MARK[0]) === VECTOR_MARK[1] || field.type.typeId === Id.fixedList;
    return isVector &&
      typeof reader.type !== "string" &&
      reader.type.kind === "list" &&
      reader.type.element === "double"
      ? { ...reader, type: "vector" }
      : reader;
  }

  #forType(type: Layout, depth: number): Reader {
    const text = (id: number) =>
      id === Id.utf8 || id === Id.largeUtf8 || id === Id.utf8View ? "string" : "binary";
    switch (type.typeId as number) {
      case Id.null:
        return { type: "null", read: ({ length }) => ({ values: new Uint8Array(length) }) };
      case Id.bool:
        return { type: "boolean", read: (data) => ({ values: unpackBits(data.values, data) }) };
      case Id.int:
        return this.#forIntegers(type);
      case Id.float:
        return numbers("double", Float64Array, type.precision === 0 ? halfToDouble : undefined);
      case Id.decimal:
        return this.#forDecimals(type);
      case Id.date:
        return numbers(
          "date",
          Int32Array,
          type.unit === 0
            ? undefined
            : (ms: bigint) => Math.floor(Number(ms) / MILLISECONDS_PER_DAY),
        );
      case Id.timestamp:
      case Id.time:
      case Id.duration:
        return this.#forMicroseconds(
          type.typeId === Id.timestamp ? "timestamp" : "long",
          type.unit,
        );
      case Id.utf8:
      case Id.binary:
      case Id.largeUtf8:
      case Id.largeBinary:
        return {
          type: text(type.typeId),
          read(data) {
            const { offsets, start, end } = rebased(data);
            return { offsets, values: data.values.subarray(start, end) };
          },
        };
      case Id.utf8View:
      case Id.binaryView:
        return { type: text(type.typeId), read: readViews };
      case Id.fixedBinary:
        return {
          type: "binary",
          read: ({ length, values }) => ({ offsets: evenOffsets(length, type.byteWidth), values }),
        };
      case Id.dictionary:
        return this.#forDictionary(type, depth);
      default:
        return this.#forNested(type, depth);
    }
  }

  #forNested(type: Layout, depth: number): Reader {
    const children = (type.children ?? []).map((child) => this.forField(child, depth + 1));
    switch (type.typeId as number) {
      case Id.struct:
        return {
          type: structOf(
            children.map((child, i) => ({ name: type.children[i].name, type: child.type })),
          ),
          read: (data) => ({
            children: children.map((child, i) => readColumn(child, data.children[i])),
          }),
        };
      case Id.fixedList:
        return {
          type: listOf(children[0].type),
          read: (data) => ({
            offsets: evenOffsets(data.length, type.listSize),
            children: [readColumn(children[0], data.children[0])],
          }),
        };
      case Id.list:
      case Id.largeList:
      case Id.map:
        return {
          type: listOf(children[0].type),
          read(data) {
            const { offsets, start, end } = rebased(data);
            return {
              offsets,
              children: [readColumn(children[0], data.children[0].slice(start, end - start))],
            };
          },
        };
      default:
        throw new TindraError(
          "UNSUPPORTED",
          `copyTo: column ${this.#column} has the Arrow type ${type}, which has no counterpart here. Leave it out with select().`,
        );
    }
  }

  #forIntegers({ bitWidth, isSigned }: Layout): Reader {
    if (bitWidth < 32 || (bitWidth === 32 && isSigned)) return numbers("int", Int32Array);
    return numbers(
      "long",
      BigInt64Array,
      bitWidth === 64 && isSigned ? undefined : (value: bigint) => this.#asLong(BigInt(value)),
    );
  }

  #forMicroseconds(type: DataType, unit: number): Reader {
    const fromNanoseconds = (nanoseconds: bigint) => {
      const rest = ((nanoseconds % 1000n) + 1000n) % 1000n;
      if (rest !== 0n) this.#warnOfRounding("nanoseconds, which were cut to microseconds");
      return (nanoseconds - rest) / 1000n;
    };
    const scaled = (value: bigint) =>
      this.#asLong(BigInt(value) * (unit === 0 ? 1_000_000n : 1000n));
    return numbers(
      type,
      BigInt64Array,
      unit === 2 ? undefined : unit === 3 ? fromNanoseconds : scaled,
    );
  }

  #forDecimals(layout: Layout): Reader {
    // Arrow lets the scale lie outside the digits, on either side.
    const scale = Math.max(layout.scale, 0);
    const precision = Math.max(layout.precision - layout.scale, 0) + scale;
    if (!this.#options.exactDecimals || precision > MAX_PRECISION)
      return this.#forDecimalsAsDoubles(layout);
    const type = decimalOf(precision, scale);
    return {
      type,
      read: (data, validity) => ({ values: this.#readDecimals(layout, type, data, validity) }),
    };
  }

  #readDecimals(
    { bitWidth, scale }: Layout,
    type: DecimalType,
    { length, values }: arrow.Data,
    validity: Uint8Array | undefined,
  ): BigInt64Array {
    const words = wordsPerDecimal(type);
    const resized = resizeIntegers(values, length, bitWidth / 32, words * 2, validity);
    if (!resized)
      throw new TindraError(
        "INVALID_ARGUMENT",
        `copyTo: the data is damaged: a decimal in column ${this.#column} has more digits than its type.`,
      );
    const decimals = new BigInt64Array(resized.slice().buffer);
    for (let row = 0; scale < 0 && row < length; row++)
      writeUnscaled(decimals, words, row, unscaledAt(values, bitWidth, row) * powerOfTen(-scale));
    return decimals;
  }

  #forDecimalsAsDoubles({ bitWidth, scale }: Layout): Reader {
    const valueAt = (values: Uint32Array, row: number): number => {
      const digits = unscaledAt(values, bitWidth, row);
      if (String(digits).replace(/^-|0+$/g, "").length > 15)
        this.#warnOfRounding("decimals with more digits than a double holds");
      return Number(`${digits}e${-scale}`);
    };
    return {
      type: "double",
      read: ({ length, values }, validity) => ({
        values: Float64Array.from({ length }, (_, row) =>
          validity?.[row] === 0 ? 0 : valueAt(values, row),
        ),
      }),
    };
  }

  #forDictionary(type: Layout, depth: number): Reader {
    const entries = this.#forType(type.dictionary as Layout, depth + 1);
    const known = new Map<unknown, ColumnData>();
    return {
      type: entries.type,
      read(data) {
        const chunks = data.dictionary?.data ?? [];
        if (!known.has(chunks))
          known.set(chunks, {
            length: data.dictionary?.length ?? 0,
            chunks: chunks.map((chunk) => readColumn(entries, chunk)),
          });
        const codes = data.values.subarray(0, data.length);
        return {
          values: codes instanceof Int32Array ? codes : Int32Array.from(codes, Number),
          dictionary: known.get(chunks),
        };
      },
    };
  }

  #asLong(value: bigint): bigint {
    if (fitsLong(value)) return value;
    throw new TindraError(
      "OVERFLOW",
      `copyTo: column ${this.#column} holds ${value}, which does not fit in a long. Convert it to doubles first.`,
    );
  }

  #warnOfRounding(what: string): void {
    if (!this.#warned)
      this.#options.warn("PRECISION_LOST", `copyTo: column ${this.#column} has ${what}.`);
    this.#warned = true;
  }
}

/** Takes the values as they are where they are already in the engine's form. */
function numbers(
  type: DataType,
  Stored: typeof Int32Array | typeof Float64Array | typeof BigInt64Array,
  convert?: (value: never) => number | bigint,
): Reader {
  return {
    type,
    read({ values: all, length }, validity) {
      const values = all.subarray(0, length);
      if (!convert && values instanceof Stored) return { values, shared: true };
      const stored = new Stored(length);
      for (let row = 0; row < length; row++) {
        if (validity?.[row] !== 0)
          stored[row] = convert ? convert(values[row] as never) : values[row];
      }
      return { values: stored };
    },
  };
}

/** An engine pins the memory that it is given, and the caller must stay free to transfer theirs. */
function copied(column: ColumnData, dictionaries: Map<ColumnData, ColumnData>): ColumnData {
  const copy = (inner: ColumnData) => copied(inner, dictionaries);
  const { values, offsets, dictionary, children, chunks } = column;
  if (dictionary && !dictionaries.has(dictionary)) dictionaries.set(dictionary, copy(dictionary));
  return {
    ...column,
    // A Buffer's slice would be no copy.
    values: values instanceof Uint8Array ? new Uint8Array(values) : values?.slice(),
    offsets: offsets?.slice(),
    dictionary: dictionary && dictionaries.get(dictionary),
    children: children?.map(copy),
    chunks: chunks?.map(copy),
  };
}

export async function importArrow(
  table: arrow.Table | arrow.RecordBatch,
  pacer: Pacer,
  options: ImportOptions,
): Promise<Imported> {
  const readers = table.schema.fields.map((field) =>
    new ReaderFactory(field.name, options).forField(field),
  );
  const batches: Batch[] = [];
  const dictionaries = new Map<ColumnData, ColumnData>();
  for (const { data } of "batches" in table ? table.batches : [table]) {
    for (let start = 0; start < data.length; start += SLICE_ROWS) {
      const rows = Math.min(SLICE_ROWS, data.length - start);
      const columns: ColumnData[] = [];
      for (const [i, reader] of readers.entries()) {
        const slice = rows === data.length ? data.children[i] : data.children[i].slice(start, rows);
        columns.push(copied(readColumn(reader, slice), dictionaries));
        await pacer.pause();
      }
      batches.push({ rows, columns });
    }
  }
  return {
    fields: readers.map(({ type }, i) => ({ name: table.schema.fields[i].name, type })),
    batches,
  };
}
