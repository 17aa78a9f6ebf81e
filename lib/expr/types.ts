/** The types that a value can have without holding other values. */
export type ScalarTypeName =
  "boolean" | "int" | "long" | "double" | "string" | "binary" | "date" | "timestamp";

/**
 * A column's type, as `schema` names it. "null" is that of a column given only nulls.
 *
 * @example
 * const type: TypeName = diamonds.schema.price;
 */
export type TypeName = ScalarTypeName | "vector" | "list" | "struct" | "null";

export type DataType =
  | ScalarTypeName
  | "vector"
  | "null"
  | { readonly kind: "list"; readonly element: DataType }
  | { readonly kind: "struct"; readonly fields: readonly Field[] };

export interface Field {
  readonly name: string;
  readonly type: DataType;
}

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
export const isNumeric = (type: DataType): boolean => isInteger(type) || type === "double";
export const isTemporal = (type: DataType): boolean => type === "date" || type === "timestamp";
export const isNested = (type: DataType): boolean => typeof type !== "string" || type === "vector";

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
  if (typeof type === "string") return type;
  if (type.kind === "list") return `list<${describeType(type.element)}>`;
  return `struct<${type.fields.map((f) => `${f.name}: ${describeType(f.type)}`).join(", ")}>`;
}

export function sameType(a: DataType, b: DataType): boolean {
  return a === b || (typeof a === "object" && describeType(a) === describeType(b));
}

/** The narrowest type that holds the values of both, if there is one. */
export function commonType(a: DataType, b: DataType): DataType | undefined {
  if (b === "null" || sameType(a, b)) return a;
  if (a === "null") return b;
  if (isNumeric(a) && isNumeric(b)) return a === "double" || b === "double" ? "double" : "long";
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
