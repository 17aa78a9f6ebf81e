import { fitsLong, isDate, MILLISECONDS_PER_DAY, numberType } from "../../expr/literals.js";
import {
  commonType,
  type DataType,
  elementType,
  isDecimal,
  listOf,
  structFields,
  structOf,
} from "../../expr/types.js";
import { describeValue } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";

const MAX_VALUE_DEPTH = 64;

type Kind = "boolean" | "number" | "string" | "binary" | "time" | "list" | "struct";

/** Something about one value is wrong. Whoever knows its row and column says where. */
export class ValueProblem extends TindraError {}

export const isTypedNumbers = (
  value: unknown,
): value is Iterable<number | bigint> & ArrayLike<number | bigint> =>
  ArrayBuffer.isView(value) && !(value instanceof DataView);

function kindOf(value: NonNullable<unknown>): Kind {
  const type = typeof value;
  if (type === "number" || type === "string" || type === "boolean") return type;
  if (type === "bigint") return "number";
  if (value instanceof Uint8Array) return "binary";
  if (Array.isArray(value) || isTypedNumbers(value)) return "list";
  if (isDate(value)) return "time";
  if (Object.prototype.toString.call(value) === "[object Object]") return "struct";
  throw new ValueProblem(
    "TYPE_MISMATCH",
    `a table cannot hold ${describeValue(value)}. Turn it into text, a number or an array`,
  );
}

/** Finds the narrowest type that holds every value it is shown. */
export class TypeInference {
  #kind: Kind | undefined;
  #example: unknown;
  #hasNulls = false;
  #hasLongs = false;
  #hasDoubles = false;
  #hasBigints = false;
  #inexactBigint: bigint | undefined;
  #hasClock = false;
  #element: TypeInference | undefined;
  readonly #fields = new Map<string, TypeInference>();

  observe(value: unknown, depth = 0): void {
    if (value === null || value === undefined) {
      this.#hasNulls = true;
      return;
    }
    const kind = kindOf(value);
    if (kind !== this.#kind) this.#start(kind, value);
    if (kind === "number") this.#observeNumber(value as number | bigint);
    else if (kind === "time") this.#observeDate(value as Date);
    else if (kind === "list" || kind === "struct") this.#observeNested(value, depth + 1);
  }

  get type(): DataType {
    switch (this.#kind) {
      case undefined:
        return "null";
      case "number":
        return this.#hasDoubles ? "double" : this.#hasLongs || this.#hasBigints ? "long" : "int";
      case "time":
        return this.#hasClock ? "timestamp" : "date";
      case "list": {
        const element = this.#element as TypeInference;
        return element.#kind === "number" && !element.#hasNulls && !element.#hasBigints
          ? "vector"
          : listOf(element.type);
      }
      case "struct":
        return structOf([...this.#fields].map(([name, { type }]) => ({ name, type })));
      default:
        return this.#kind;
    }
  }

  /** `type`, but `known` wherever that holds the same values: a JavaScript value may stand for several. */
  typeLike(known: DataType): DataType {
    const [element, fields] = [elementType(known), structFields(known)];
    if (this.#kind === "list" && element) {
      const inner = this.#element as TypeInference;
      const found = inner.typeLike(element);
      if (known === "vector" && found === "double" && !inner.#hasNulls) return known;
      return found !== element && this.type === "vector" ? this.type : listOf(found);
    }
    if (this.#kind === "struct" && fields) {
      const knownField = (name: string) => fields.find((field) => field.name === name)?.type;
      return structOf(
        [...this.#fields].map(([name, inner]) => ({
          name,
          type: inner.typeLike(knownField(name) ?? "null"),
        })),
      );
    }
    const wouldChange = isDecimal(known) || (known === "double" && this.#hasBigints);
    return !wouldChange && commonType(this.type, known) === known ? known : this.type;
  }

  #start(kind: Kind, value: unknown): void {
    if (this.#kind) {
      throw new ValueProblem(
        "TYPE_MISMATCH",
        `${describeValue(value)} does not go with an earlier ${describeValue(this.#example)}. A column has one type, so convert the values first`,
      );
    }
    this.#kind = kind;
    this.#example = value;
  }

  #observeNumber(value: number | bigint): void {
    if (typeof value === "number") {
      const type = numberType(value);
      if (type === "double") this.#hasDoubles = true;
      else if (type === "long") this.#hasLongs = true;
    } else {
      if (!fitsLong(value))
        throw new ValueProblem(
          "OVERFLOW",
          `${value} does not fit in a long. Pass it as a number or as text`,
        );
      this.#hasBigints = true;
      if (BigInt(Number(value)) !== value) this.#inexactBigint = value;
    }
    if (this.#hasDoubles && this.#inexactBigint !== undefined) {
      throw new ValueProblem(
        "TYPE_MISMATCH",
        `${this.#inexactBigint}n would lose digits among doubles. Convert the values to one type first`,
      );
    }
  }

  #observeDate(value: Date): void {
    const time = value.getTime();
    if (Number.isNaN(time))
      throw new ValueProblem("TYPE_MISMATCH", "the Date is invalid. Use null for a missing one");
    if (time % MILLISECONDS_PER_DAY !== 0) this.#hasClock = true;
  }

  #observeNested(value: object, depth: number): void {
    if (depth > MAX_VALUE_DEPTH) {
      throw new ValueProblem(
        "LIMIT_EXCEEDED",
        `the value is nested more than ${MAX_VALUE_DEPTH} deep, or contains itself. Flatten it first`,
      );
    }
    if (this.#kind === "list") {
      this.#element ??= new TypeInference();
      for (const element of value as Iterable<unknown>) this.#element.observe(element, depth);
      return;
    }
    for (const [name, field] of Object.entries(value)) {
      if (!this.#fields.has(name)) this.#fields.set(name, new TypeInference());
      this.#fields.get(name)?.observe(field, depth);
    }
  }
}
