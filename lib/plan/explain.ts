import { describeOptions, describeScalar, shortList } from "../expr/describe.js";
import type { Column } from "../expr/scalar.js";
import type { Estimator } from "./estimate/estimator.js";
import type { AggregateCall, Plan, Query, SortKey } from "./nodes.js";
import { countReaders, inputsOf } from "./shape.js";

const MAX_LISTED = 20;
const MAX_INDENT = 40;

const listed = (items: readonly string[]): string => shortList(items, MAX_LISTED);
const names = (columns: readonly Column[]): string => listed(columns.map(({ name }) => name));
const clause = (word: string, text: string): string => (text ? ` ${word} ${text}` : "");

function order(keys: readonly SortKey[]): string {
  return listed(
    keys.map(
      (key) =>
        `${key.column.name}${key.descending ? " desc" : ""}${key.nullsFirst ? " nulls first" : ""}`,
    ),
  );
}

function calls(list: readonly AggregateCall[]): string {
  return listed(
    list.map(({ name, args, options, frame }) => {
      const span = frame ? ` ${frame.unit} [${frame.start ?? "start"}, ${frame.end ?? "end"}]` : "";
      return `${name}(${[...args.map((arg) => arg.name), ...describeOptions(options)].join(", ")})${span}`;
    }),
  );
}

/** One line that says what a node does. Its first word is the kind of operator. */
export function describeNode(node: Plan): string {
  switch (node.kind) {
    case "scan": {
      const hints = listed(node.hints.map((hint) => describeScalar(hint)));
      const tested =
        node.runtimeFilters?.flatMap((filter) => (filter.testsRows ? filter.column : [])) ?? [];
      return `Scan ${node.source.format} ${node.source.label} [${names(node.columns)}]${clause("where", hints)}${clause("matched on", names(tested))}${clause("bounded on", node.topK?.column.name ?? "")}`;
    }
    case "range":
      return `Range of ${node.count}`;
    case "extend":
      return `Compute ${listed(node.entries.slice(0, 1000).map(({ column, value }) => `${column.name} = ${describeScalar(value)}`))}`;
    case "filter":
      return `Filter ${describeScalar(node.condition)}`;
    case "aggregate":
      return `Aggregate ${calls(node.calls) || "distinct"}${clause("by", names(node.keys))}`;
    case "window":
      return `Window ${calls(node.calls)}${clause("by", names(node.partitionBy))}${clause("in order of", order(node.orderBy))}${node.maxRank ? ` (top ${node.maxRank})` : ""}`;
    case "sort":
      return `${node.limit === undefined ? "Sort" : `Top ${node.limit}`} by ${order(node.keys)}`;
    case "limit":
      return `Limit ${node.count}${node.offset > 0 ? ` after ${node.offset}` : ""}`;
    case "join": {
      const tests = node.keys.map(({ left, right }) => `${left.name} == ${right.name}`);
      if (node.condition) tests.push(describeScalar(node.condition));
      return `Join ${node.type}${clause("on", listed(tests))} (${node.intervals ? "indexes" : "builds"} ${node.build})`;
    }
    case "union":
      return `Union of ${node.inputs.length}`;
    case "rowIndex":
      return `Number rows as ${node.column.name}`;
    case "unnest":
      return `Unnest ${names(node.lists.map(({ list }) => list))}`;
    case "repartition":
      return `Repartition into ${node.count}${clause("by", names(node.keys))}`;
  }
}

export interface OutlineEntry {
  readonly node: Plan;
  readonly depth: number;
  /** Several nodes read it, and it was listed under an earlier one. */
  readonly repeated: boolean;
}

/** The nodes as a tree, from the result down, without those that only relabel columns. */
export function outline(plan: Plan): OutlineEntry[] {
  const entries: OutlineEntry[] = [];
  const seen = new Set<Plan>();
  const waiting = [{ node: plan, depth: 0 }];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const { node } = next;
    const repeated = seen.has(node);
    const shown = repeated || node.kind !== "union" || node.inputs.length > 1;
    seen.add(node);
    if (shown) entries.push({ ...next, repeated });
    for (const input of repeated ? [] : inputsOf(node).toReversed())
      waiting.push({ node: input, depth: next.depth + +shown });
  }
  return entries;
}

export function explain(query: Query, estimator?: Estimator): string {
  const readers = countReaders(query.plan);
  const lines = outline(query.plan).map(({ node, depth, repeated }) => {
    const note = repeated ? " (shared, see above)" : readers.get(node) === 1 ? "" : " (shared)";
    const rows = estimator
      ? ` ~${Math.round(estimator.rows(node)).toLocaleString("en-US")} rows`
      : "";
    return `${"  ".repeat(Math.min(depth + 1, MAX_INDENT))}${describeNode(node)}${note}${rows}`;
  });
  return [`Result [${listed(query.names)}]`, ...lines].join("\n");
}
