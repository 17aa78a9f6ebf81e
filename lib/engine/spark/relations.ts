// Building relations, and running them.

import { randomUUID } from "node:crypto";
import type { Control } from "../../support/control.js";
import { TindraError } from "../../support/errors.js";
import { Pacer } from "../../support/pacer.js";
import type { Imported } from "../batch.js";
import { decodeObjects, decodeRows } from "./arrow.js";
import type { SparkClient } from "./client.js";
import type { Relation } from "./protocol/codec.js";
import { SetOpType } from "./protocol/plan-messages.js";

/** Starts the names of the views that are not the user's. */
export const VIEW_PREFIX = "tindra_";

export const sqlRelation = (query: string): Relation => ({ sql: { query } });

/** Each item is SQL text. */
export const projected = (input: Relation, items: readonly string[]): Relation => ({
  project: {
    input,
    expressions: items.map((expression) => ({ expressionString: { expression } })),
  },
});

/** The server lends the names to the whole session meanwhile, so no two such plans may share one. */
export function withViews(
  root: Relation,
  views: readonly (readonly [string, Relation])[],
): Relation {
  const references = views.map(([alias, input]) => ({ subqueryAlias: { input, alias } }));
  return references.length > 0 ? { withRelations: { root, references } } : root;
}

/** A query that can read these relations by name. */
export function withTables(query: string, tables: Readonly<Record<string, Relation>>): Relation {
  const stem = `${VIEW_PREFIX}${randomUUID().slice(0, 8)}_`;
  const common = Object.keys(tables).map((name, i) => `${name} AS (SELECT * FROM ${stem}${i})`);
  const rest = /^WITH\s/.test(query) ? `,${query.slice("WITH".length)}` : ` ${query}`;
  return withViews(
    sqlRelation(`WITH ${common.join(", ")}${rest}`),
    Object.values(tables).map((input, i) => [`${stem}${i}`, input]),
  );
}

/** SQL that reads one relation, as `_rows`. */
export const selecting = (input: Relation, query: string): Relation =>
  withTables(query, { _rows: input });

/** The rows of each in turn. Balanced, since a message may nest only so deep. */
export function stacked(parts: readonly Relation[]): Relation {
  if (parts.length === 1) return parts[0];
  const half = parts.length >> 1;
  const [leftInput, rightInput] = [stacked(parts.slice(0, half)), stacked(parts.slice(half))];
  return { setOp: { leftInput, rightInput, setOpType: SetOpType.union, isAll: true } };
}

/** A result broke off after some rows, for a reason that is now mended. */
export class InterruptedResult extends TindraError {
  constructor() {
    super(
      "RELEASED",
      "An executor that held cached rows was lost partway through the result. They are cached again, so run the query again.",
    );
  }
}

/** The rows of a relation, in order, as they arrive. */
export async function* streamRelation(
  client: SparkClient,
  root: Relation,
  control: Control,
): AsyncGenerator<Imported, void, undefined> {
  const pacer = new Pacer(control.signal);
  let hasBegun = false;
  for (let attempt = 1; !hasBegun; attempt++) {
    try {
      for await (const { arrowBatch } of client.execute({ root }, control)) {
        if (!arrowBatch?.data) continue;
        hasBegun = true;
        yield await decodeRows(arrowBatch.data, pacer);
      }
      return;
    } catch (error) {
      await client.recovery.after(error, attempt, root, control);
    }
  }
  // Another run may give the rows in another order, so those that were given cannot be skipped.
  throw new InterruptedResult();
}

/** A small result as plain objects, in which a long is a bigint and a list is an array. */
export function fetchRows<Row>(
  client: SparkClient,
  root: Relation | string,
  control: Control,
): Promise<Row[]> {
  const plan = { root: typeof root === "string" ? sqlRelation(root) : root };
  return client.recovery.run(plan, control, async () => {
    const rows: Row[] = [];
    for await (const { arrowBatch } of client.execute(plan, control))
      if (arrowBatch?.data) for (const row of decodeObjects(arrowBatch.data)) rows.push(row as Row);
    return rows;
  });
}
