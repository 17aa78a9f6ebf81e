// Adds computed columns to a SELECT. A long part that would be written twice gets a column of its own.
import {
  argsOf,
  type Column,
  canFail,
  columnsIn,
  newColumn,
  type Scalar,
} from "../../expr/scalar.js";
import { sqlLiteral } from "../../expr/spark-sql/literals.js";
import type { ExtendNode } from "../../plan/nodes.js";
import { TindraError } from "../../support/errors.js";
import { fold, postOrder } from "../../support/graph.js";
import { callToSql } from "./calls.js";
import { adding, type Definitions, type Select, Stage, textOf } from "./select.js";
import type { Statement } from "./statement.js";

const MAX_REPEATED_LENGTH = 120;
const MAX_INLINED_DEPTH = 60;
const MAX_EXPANDED_WEIGHT = 1000;
const MAX_EXPRESSION_LENGTH = 100_000_000;

interface Written {
  text: string;
  /** How many layers of named parts must come before it. */
  layer: number;
  depth: number;
  /** Its count of calls with every name replaced by what it stands for, as Spark does in a filter. */
  weight: number;
  readonly isConstant?: boolean;
}

/** Spark neither moves nor copies an expression that may vary, as this one seems to. */
export const unmovable = (text: string): string => `IF(spark_partition_id() >= 0, ${text}, NULL)`;

function checkLength(text: string): string {
  if (text.length <= MAX_EXPRESSION_LENGTH) return text;
  throw new TindraError(
    "LIMIT_EXCEEDED",
    "An expression is too long to write as SQL. Name its repeated parts with mutate.",
  );
}

/** For a place that has no room for named parts, such as a join's condition. */
export function inlined(statement: Statement, select: Select, scalar: Scalar): string {
  return fold<Scalar, string>(scalar, argsOf, (node, args) => {
    if (node.kind === "column") return textOf(select, node);
    if (node.kind === "literal") return sqlLiteral(node.type, node.value);
    return checkLength(callToSql(node, args, statement.renderings));
  });
}

/** How many times each call, and each column by its id, is written. */
function countUses(entries: ExtendNode["entries"], kept: readonly Column[]): Map<unknown, number> {
  const values = entries.map(({ value }) => value);
  const uses = new Map<unknown, number>();
  for (const used of [...kept, ...values, ...postOrder(values, argsOf).flatMap(argsOf)]) {
    const key = used.kind === "column" ? used.id : used;
    uses.set(key, (uses.get(key) ?? 0) + 1);
  }
  return uses;
}

function layOut(
  statement: Statement,
  select: Select,
  entries: ExtendNode["entries"],
  kept: readonly Column[],
): { layers: string[][]; definitions: Definitions } {
  const uses = countUses(entries, kept);
  const written = new Map<unknown, Written>();
  const layers: string[][] = [];
  const isLong = ({ text, isConstant }: Written) =>
    !isConstant && text.length > MAX_REPEATED_LENGTH;
  const name = (part: Written) => {
    const alias = statement.nameOf(newColumn("part", "null"));
    layers[part.layer] ??= [];
    layers[part.layer].push(`${part.text} AS ${alias}`);
    Object.assign(part, { text: alias, layer: part.layer + 1, depth: 0 });
  };
  const keyOf = (node: Scalar) => (node.kind === "column" ? node.id : node);
  const record = (key: unknown, part: Written) => {
    if (part.weight > MAX_EXPANDED_WEIGHT)
      name(Object.assign(part, { text: unmovable(part.text), weight: 1 }));
    if ((isLong(part) && (uses.get(key) ?? 0) > 1) || part.depth > MAX_INLINED_DEPTH) name(part);
    written.set(key, part);
  };
  const write = (node: Scalar): Written => {
    const leaf = { layer: 0, depth: 0, weight: 0 };
    if (node.kind === "column")
      return { ...leaf, text: textOf(select, node), weight: statement.weights.get(node.id) ?? 1 };
    if (node.kind === "literal")
      return { ...leaf, text: sqlLiteral(node.type, node.value), isConstant: true };
    const args = node.args.map((arg) => written.get(keyOf(arg)) as Written);
    const render = (textFor: (arg: Written, place: number) => string) =>
      callToSql(node, args.map(textFor), statement.renderings);
    // No literal has a raw control character, so these marks show where each argument goes.
    const marked = render((arg, place) => (arg.isConstant ? arg.text : `\0${place}\0`)).split("\0");
    const copies = new Map<Written, number>();
    for (let i = 1; i < marked.length; i += 2)
      copies.set(args[+marked[i]], (copies.get(args[+marked[i]]) ?? 0) + 1);
    for (const [arg, count] of copies) if (count > 1 && isLong(arg)) name(arg);
    return {
      text: checkLength(render(({ text }) => text)),
      layer: args.reduce((max, { layer }) => Math.max(max, layer), 0),
      depth: args.reduce((max, { depth }) => Math.max(max, depth), 0) + 1,
      weight: [...copies].reduce((total, [{ weight }, count]) => total + weight * count, 1),
    };
  };
  for (const { column, value } of entries) {
    for (const node of postOrder([value], (at) => (written.has(keyOf(at)) ? [] : argsOf(at))))
      if (!written.has(keyOf(node))) record(keyOf(node), write(node));
    const part = written.get(keyOf(value)) as Written;
    record(column.id, part);
    statement.weights.set(column.id, part.weight);
  }
  const definitions = entries.map(
    ({ column }) => [column, (written.get(column.id) as Written).text] as const,
  );
  return { layers, definitions };
}

/** `kept` are the columns, old or new, that later steps use. */
export function extend(
  statement: Statement,
  input: Select,
  entries: ExtendNode["entries"],
  kept: readonly Column[],
): Select {
  const values = entries.map(({ value }) => value);
  const sealed = () =>
    statement.seal(
      input,
      [...kept, ...columnsIn(values)].filter(({ id }) => input.texts.has(id)),
    );
  // Beside its LIMIT, an expression would also see the rows that are cut off.
  let select = input.stage === Stage.limit && values.some(canFail) ? sealed() : input;
  let { layers, definitions } = layOut(statement, select, entries, kept);
  if (layers.length > 0 && !select.isSealed) {
    select = sealed();
    ({ layers, definitions } = layOut(statement, select, entries, kept));
  }
  const from = layers.reduce(
    (below, parts) => statement.define(`SELECT *, ${parts.join(", ")} FROM ${below}`),
    select.from,
  );
  return adding({ ...select, from }, definitions);
}
