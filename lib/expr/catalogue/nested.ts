import { aString, checkArgument } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { quote, suggest } from "../../support/names.js";
import { unify } from "../coerce.js";
import { apply, type Expr, type Num } from "../expr.js";
import { applyNode, type ExprNode, overloadNode } from "../node.js";
import { call, optionsOf, type Scalar } from "../scalar.js";
import { sqlName, sqlText } from "../spark-sql/literals.js";
import { called } from "../spark-sql/rendering.js";
import { type DataType, elementType, listOf, structFields, structOf } from "../types.js";
import type { ElementOf, ExprHolding, FieldsOf, NullOf, NumberOperand } from "../typing.js";
import { ANY, LIST, type Parameter, WHOLE } from "./definition.js";
import { internalKernel, scalarFunction, sqlOnly } from "./entry.js";
import { constantOf, f, type SqlBuilder, sqlCall, sqlOperator, textOf } from "./sql-forms.js";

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

/** `list[i]`, which has no negative places, or a struct's field. */
const subscript: SqlBuilder = (args) =>
  overloadNode(args, ([from, key], [type]) =>
    structFields(type) || typeof constantOf(key) === "string"
      ? applyNode("field", [from], { name: textOf(key, "A struct's field") })
      : f("at", from, f("caseWhen", f("ge", key, 0), key)),
  );

function namedStruct(args: readonly ExprNode[]): ExprNode {
  if (args.length % 2 === 1)
    throw new TindraError("INVALID_ARGUMENT", "SQL: named_struct needs a value after each name.");
  const names = args.filter((_, i) => i % 2 === 0).map((name) => textOf(name, "named_struct"));
  const values = args.filter((_, i) => i % 2 === 1);
  return applyNode("struct", values, { names });
}

const fieldName = (type: DataType, position: number): string =>
  structFields(type)?.[position].name ?? "";

/** Lists, vectors and structs */
export class Nested<T> {
  /**
   * An element, from 0, or from the back if negative. Null beyond the ends.
   *
   * @example
   * people.mutate({ surname: (c) => c.name.split(" ").at(-1) });
   */
  at(this: ExprHolding<"lists">, index: NumberOperand): Expr<ElementOf<T> | null> {
    return apply("at", [this, index]);
  }
  static at = scalarFunction({
    parameters: [LIST, WHOLE],
    build: (args) => call("at", elementType(args[0].type) as DataType, args),
    spark: ([list, index]) =>
      /^\d{1,9}L$/.test(index)
        ? `get(${list}, ${index.slice(0, -1)})`
        : `get(${list}, TRY_CAST(IF(${index} < 0, array_size(${list}) + ${index}, ${index}) AS INT))`,
  });

  /** An element, from 1, or from the back if negative. Null beyond the ends. */
  static elementAt = sqlOnly(
    "scalar",
    sqlCall("element_at try_element_at", "list, place", ([list, place]) =>
      f("at", list, f("caseWhen", f("gt", place, 0), f("sub", place, 1), f("lt", place, 0), place)),
    ),
  );

  /** An element, from 0. Null beyond the ends. */
  static subscript = sqlOnly(
    "scalar",
    sqlCall("get", "list, index", subscript),
    sqlOperator("[", 2, 2, subscript),
    sqlOperator(".", 2, 2, subscript),
  );

  /**
   * The length of a list or a vector.
   *
   * @example
   * reviews.filter((c) => c.words.size().gt(3));
   */
  size(this: ExprHolding<"lists">): Num<T> {
    return apply("size", [this]);
  }
  static size = scalarFunction({
    parameters: [LIST],
    returns: "int",
    sql: sqlCall("size cardinality array_size", "list"),
    spark: called("array_size"),
  });

  /**
   * A field of a struct.
   *
   * @example
   * people.mutate({ city: (c) => c.address.field("city") });
   */
  field<K extends keyof FieldsOf<T> & string>(
    this: ExprHolding<"structs">,
    name: K,
  ): Expr<FieldsOf<T>[K] | NullOf<T>> {
    return apply("field", [this], { name: checkArgument("field", "name", name, aString) });
  }
  static field = scalarFunction({
    parameters: [STRUCT],
    build: ([struct], { options }) => fieldOf(struct, options.name as string),
    spark: ([struct], call) =>
      `(${struct}).${sqlName(fieldName(call.args[0].type, optionsOf(call, "field").position))}`,
  });

  /** A list of the values. */
  static list = scalarFunction({
    parameters: [ANY],
    build: (args) => packList("array", args),
    sql: sqlCall("array", "…"),
    spark: called("array"),
  });

  /** A struct of the values, each after its name. */
  static struct = scalarFunction({
    parameters: [ANY],
    build: (args, { options }) => packStruct(options.names as string[], args),
    sql: sqlCall("named_struct", "name, value, …", namedStruct),
    spark: (args, { type }) =>
      `named_struct(${args.map((arg, i) => `${sqlText(fieldName(type, i))}, ${arg}`).join(", ")})`,
  });

  static sequence = internalKernel(
    ([count]) => `IF(${count} > 0, sequence(0L, ${count} - 1), array())`,
  );
}
