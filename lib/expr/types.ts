import type { DataType, DecimalType, Field } from "../contract/types.js";

export type { DataType, DecimalType, Field };

/** The types that a value can have without holding other values. */
export type ScalarTypeName =
  "boolean" | "int" | "long" | "double" | "string" | "binary" | "date" | "timestamp";

/**
 * A column's type, as `schema` names it. "null" is that of a column given only nulls.
 *
 * @example
 * const type: TypeName = diamonds.schema.price;
 */
export type TypeName = ScalarTypeName | DecimalType | "vector" | "list" | "struct" | "null";

/**
 * Whatever a cell can hold, in JavaScript.
 *
 * @example
 * const values: Value[] = await flights.pull("origin");
 */
export type Value =
  | null
  | boolean
  | number
  | bigint
  | string
  | Date
  | Uint8Array
  | Value[]
  | { [field: string]: Value };

export const SCALAR_TYPES: readonly ScalarTypeName[] = [
  "boolean",
  "int",
  "long",
  "double",
  "string",
  "binary",
  "date",
  "timestamp",
];

export const listOf = (element: DataType): DataType => ({ kind: "list", element });
export const structOf = (fields: readonly Field[]): DataType => ({ kind: "struct", fields });

export const typeName = (type: DataType): TypeName => (typeof type === "string" ? type : type.kind);
export const isInteger = (type: DataType): boolean => type === "int" || type === "long";
export const isDecimal = (type: DataType): type is DecimalType =>
  typeof type === "string" && type.startsWith("decimal");
export const isNumeric = (type: DataType): boolean =>
  isInteger(type) || type === "double" || isDecimal(type);
export const isTemporal = (type: DataType): boolean => type === "date" || type === "timestamp";
export const isNested = (type: DataType): boolean => typeof type !== "string" || type === "vector";

export const MAX_PRECISION = 38;
/** Decimals of up to this many digits take one 64-bit word, and longer ones two. */
export const MAX_INT64_PRECISION = 18;

/** The digits of a decimal type, and how many of them follow the point. */
export interface Digits {
  readonly precision: number;
  readonly scale: number;
}

export const decimalOf = (precision: number, scale: number): DecimalType =>
  `decimal(${precision},${scale})`;

/** Of a decimal type, or of the one that holds an int or a long. */
export function digitsOf(type: DataType): Digits {
  if (!isDecimal(type)) return { precision: type === "int" ? 10 : 20, scale: 0 };
  const [precision, scale] = type
    .slice("decimal(".length, type.indexOf(")"))
    .split(",")
    .map(Number);
  return { precision, scale };
}

/**
 * What a decimal comes of: SQL's literals and integers alone, also its casts, or also a column or a
 * call that is declared as a decimal. Only the last is seen outside SQL (sql-decimals.ts).
 */
export type Origin = "literal" | "cast" | "declared";

/** That of a result of these types. */
export function originOf(...types: readonly DataType[]): Origin {
  const decimals = types.filter(isDecimal);
  if (decimals.some((type) => type.endsWith(")"))) return "declared";
  return decimals.some((type) => type.endsWith("cast")) ? "cast" : "literal";
}

export function withOrigin(type: DecimalType, origin: Origin): DecimalType {
  const declared = type.slice(0, type.indexOf(")") + 1);
  return (origin === "declared" ? declared : `${declared} ${origin}`) as DecimalType;
}

/** The type that text such as "decimal(12, 2)" names, if it is a valid one. */
export function parseDecimalType(text: string): DecimalType | undefined {
  const [, precision, scale = 0] = /^decimal\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\)$/.exec(text) ?? [];
  const isValid = +precision >= 1 && +precision <= MAX_PRECISION && +scale <= +precision;
  return isValid ? decimalOf(+precision, +scale) : undefined;
}

/** Where two decimals need more than 38 digits, a value that is too large fails: none is rounded. */
function commonNumberType(a: DataType, b: DataType): DataType {
  if (a === "double" || b === "double") return "double";
  if (!isDecimal(a) && !isDecimal(b)) return "long";
  const [x, y] = [digitsOf(a), digitsOf(b)];
  const whole = Math.max(x.precision - x.scale, y.precision - y.scale);
  const scale = Math.max(x.scale, y.scale);
  const origin = originOf(a, b);
  if (whole + scale > MAX_PRECISION && origin === "literal") return "double";
  return withOrigin(decimalOf(Math.min(whole + scale, MAX_PRECISION), scale), origin);
}

/** The element of a list or a vector. */
export function elementType(type: DataType): DataType | undefined {
  if (type === "vector") return "double";
  return typeof type !== "string" && type.kind === "list" ? type.element : undefined;
}

export function structFields(type: DataType): readonly Field[] | undefined {
  return typeof type !== "string" && type.kind === "struct" ? type.fields : undefined;
}

/** In full, as in `list<struct<a: int>>`. */
export function describeType(type: DataType): string {
  if (isDecimal(type)) return withOrigin(type, "declared");
  if (typeof type === "string") return type;
  if (type.kind === "list") return `list<${describeType(type.element)}>`;
  return `struct<${type.fields.map((f) => `${f.name}: ${describeType(f.type)}`).join(", ")}>`;
}

export function sameType(a: DataType, b: DataType): boolean {
  if (a === b) return true;
  if (typeof a === "string" || typeof b === "string") return false;
  if (a.kind === "list") return b.kind === "list" && sameType(a.element, b.element);
  if (b.kind === "list" || a.fields.length !== b.fields.length) return false;
  return a.fields.every(
    ({ name, type }, i) => name === b.fields[i].name && sameType(type, b.fields[i].type),
  );
}

/** The narrowest type that holds the values of both, if there is one. */
export function commonType(a: DataType, b: DataType): DataType | undefined {
  if (b === "null" || sameType(a, b)) return a;
  if (a === "null") return b;
  if (isNumeric(a) && isNumeric(b)) return commonNumberType(a, b);
  if (isTemporal(a) && isTemporal(b)) return "timestamp";
  const [elementA, elementB] = [elementType(a), elementType(b)];
  if (elementA && elementB) {
    const element = commonType(elementA, elementB);

    return element && listOf(element);
  }
  const [fieldsA, fieldsB] = [structFields(a), structFields(b)];
  if (!fieldsA || fieldsA.length !== fieldsB?.length) return undefined;
  const fields = fieldsA.map(({ name, type }, i) => ({
    name,
    type: name === fieldsB[i].name ? commonType(type, fieldsB[i].type) : undefined,
  }));
  return fields.every((field) => field.type) ? structOf(fields as Field[]) : undefined;
}
