import { check, checkArgument, either, oneOf } from "../support/checks.js";
import { quote } from "../support/names.js";
import { type DecimalType, parseDecimalType, SCALAR_TYPES, type ScalarTypeName } from "./types.js";

/** What a `columns` option can declare. */
export type DeclaredType = ScalarTypeName | DecimalType;

const aDeclaredType = either(
  oneOf(...SCALAR_TYPES),
  check<DecimalType>(
    'a decimal of up to 38 digits, such as "decimal(12,2)"',
    (value) => parseDecimalType(String(value)) !== undefined,
  ),
);

export function checkDeclaredType(where: string, column: string, given: unknown): DeclaredType {
  const type = checkArgument(where, `the type of ${quote(column)}`, given, aDeclaredType);
  return parseDecimalType(type) ?? type;
}
