import { TindraError } from "../../support/errors.js";
import { quote, suggest } from "../../support/names.js";
import { unify } from "../coerce.js";
import { call, type Scalar } from "../scalar.js";
import { type DataType, elementType, listOf, structFields, structOf } from "../types.js";
import { ANY, type Catalogue, LIST, type Parameter, scalarFunction, WHOLE } from "./definition.js";

const STRUCT: Parameter = {
  expected: "a struct",
  remedy: "For a list, use at()",
  fallback: structOf([]),
  accepts: (type) => structFields(type) !== undefined,
};

export function fieldOf(struct: Scalar, name: string): Scalar {
  const fields = structFields(struct.type) ?? [];
  const exact = fields.findIndex((field) => field.name === name);
  const position =
    exact >= 0
      ? exact
      : fields.findIndex((field) => field.name.toLowerCase() === name.toLowerCase());
  if (position >= 0) return call("field", fields[position].type, [struct], { position });
  const hint = suggest(
    name,
    fields.map((field) => field.name),
    "fields",
  );
  throw new TindraError("UNKNOWN_COLUMN", `The struct has no field ${quote(name)}. ${hint}`);
}

export function packStruct(names: readonly string[], values: readonly Scalar[]): Scalar {
  return call("struct", structOf(values.map(({ type }, i) => ({ name: names[i], type }))), values);
}

export function packList(where: string, values: readonly Scalar[]): Scalar {
  const elements = unify(where, values);
  return call("list", listOf(elements[0]?.type ?? "null"), elements);
}

export const nestedFunctions: Catalogue = {
  size: scalarFunction([LIST], (args) => call("size", "int", args)),
  at: scalarFunction([LIST, WHOLE], (args) =>
    call("at", elementType(args[0].type) as DataType, args),
  ),
  field: scalarFunction([STRUCT], ([struct], { options }) =>
    fieldOf(struct, options.name as string),
  ),
  list: scalarFunction([ANY], (args) => packList("array", args)),
  struct: scalarFunction([ANY], (args, { options }) => packStruct(options.names as string[], args)),
};
