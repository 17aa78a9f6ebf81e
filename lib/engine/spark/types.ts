// Spark has more types than a table. Each is read as the nearest one.
import { sqlName, sqlText } from "../../expr/spark-sql/literals.js";
import { type DataType, decimalOf, type Field, listOf, structOf } from "../../expr/types.js";
import type { Control } from "../../support/control.js";
import { quote } from "../../support/names.js";
import type { SparkAccess } from "./access.js";
import type { Message, Relation } from "./protocol/codec.js";

type SparkType = Message<"DataType">;

/** A column as a table has it, and the SQL that makes it. */
export interface ReadColumn extends Field {
  readonly text: string;
}

interface Converted {
  readonly type: DataType;
  readonly text: string;
  readonly mayRound?: boolean;
}

interface Context {
  /** How many lists lie around the value. */
  readonly depth: number;
  readonly exactDecimals: boolean;
}

const DIGITS_OF_A_DOUBLE = 15;
const AS_THEY_ARE = {
  null: "null",
  boolean: "boolean",
  integer: "int",
  long: "long",
  double: "double",
  binary: "binary",
  date: "date",
  timestamp: "timestamp",
} as const;

/** MLlib stores a vector as a struct, whose type is 1 if it is dense. */
function denseVector(text: string, item: string): string {
  const place = `CAST(array_position((${text}).indices, ${item}) AS INT) - 1`;
  const filled = `transform(array_repeat(0, (${text}).size), (_zero, ${item}) -> coalesce(get((${text}).values, ${place}), 0D))`;
  return `IF((${text}).type = 1, (${text}).values, ${filled})`;
}

function convertStruct(
  fields: readonly Message<"DataType.StructField">[],
  text: string,
  context: Context,
): Converted {
  const parts = fields.map(({ name = "", dataType = {} }) => {
    const stored = `(${text}).${sqlName(name)}`;
    return { name, stored, ...convert(dataType, stored, context) };
  });
  const rebuilt = `named_struct(${parts.map((part) => `${sqlText(part.name)}, ${part.text}`).join(", ")})`;
  return {
    type: structOf(parts.map(({ name, type }) => ({ name, type }))),
    text: parts.every((part) => part.text === part.stored)
      ? text
      : `IF(${text} IS NULL, NULL, ${rebuilt})`,
    mayRound: parts.some(({ mayRound }) => mayRound),
  };
}

function convert(type: SparkType, text: string, context: Context): Converted {
  const item = `_item${context.depth}`;
  const cast = (to: DataType, name: string) => ({ type: to, text: `CAST(${text} AS ${name})` });
  for (const [kind, same] of Object.entries(AS_THEY_ARE))
    if (kind in type) return { type: same, text };
  if (type.string && /^(UTF8_BINARY)?$/.test(type.string.collation ?? ""))
    return { type: "string", text };
  if (type.byte || type.short) return cast("int", "INT");
  if (type.float) return cast("double", "DOUBLE");
  if (type.decimal && context.exactDecimals)
    return { type: decimalOf(type.decimal.precision ?? 10, type.decimal.scale ?? 0), text };
  if (type.decimal)
    return {
      ...cast("double", "DOUBLE"),
      mayRound: (type.decimal.precision ?? 0) > DIGITS_OF_A_DOUBLE,
    };
  if (type.timestampNtz) return cast("timestamp", "TIMESTAMP");
  if (type.struct) return convertStruct(type.struct.fields ?? [], text, context);
  if (type.map) {
    const fields = [
      { name: "key", dataType: type.map.keyType },
      { name: "value", dataType: type.map.valueType },
    ];
    return convert(
      { array: { elementType: { struct: { fields } } } },
      `map_entries(${text})`,
      context,
    );
  }
  if (type.array) {
    const element = convert(type.array.elementType ?? {}, item, {
      ...context,
      depth: context.depth + 1,
    });
    const each = element.text === item ? text : `transform(${text}, ${item} -> ${element.text})`;
    return { ...element, type: listOf(element.type), text: each };
  }
  // Intervals, times of day, variants, collated text and whatever Spark adds next.
  return cast("string", "STRING COLLATE UTF8_BINARY");
}

/** SQL cannot look inside a vector, but this function of Spark's own can. */
function unwrapped(column: string, name: string): Message<"Expression"> {
  const args = [{ expressionString: { expression: column } }];
  const expr = {
    unresolvedFunction: { functionName: "unwrap_udt", arguments: args, isInternal: true },
  };
  return { alias: { expr, name: [name] } };
}

/** The columns of a relation, and the rows that their SQL reads. `byPosition` allows for repeated names. */
export async function readColumns(
  { client, warn, exactDecimals }: SparkAccess,
  given: Relation,
  control: Control,
  byPosition = false,
): Promise<{ relation: Relation; columns: ReadColumn[] }> {
  const fields = await client.fieldsOf(given, control);
  const stored = fields.map(({ name = "" }, i) => (byPosition ? `_column${i}` : sqlName(name)));
  const vectors: Message<"Expression">[] = [];
  const columns = fields.map(({ name = "", dataType = {} }, i): ReadColumn => {
    if (dataType.udt?.jvmClass?.endsWith(".VectorUDT")) {
      vectors.push(unwrapped(stored[i], `_vector${i}`));
      return { name, type: "vector", text: denseVector(`_vector${i}`, "_place") };
    }
    const { type, text, mayRound } = convert(dataType, stored[i], { depth: 0, exactDecimals });
    if (mayRound)
      warn(
        "PRECISION_LOST",
        `Column ${quote(name)} has decimals, which arrive as doubles and so keep about ${DIGITS_OF_A_DOUBLE} digits. Connect with decimals: "exact" to keep them all.`,
      );
    return { name, type, text };
  });
  const input = byPosition ? { toDf: { input: given, columnNames: stored } } : given;
  const expressions = [{ expressionString: { expression: "*" } }, ...vectors];
  return { relation: vectors.length > 0 ? { project: { input, expressions } } : input, columns };
}
