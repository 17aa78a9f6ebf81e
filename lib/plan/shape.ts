// What every pass needs to know of each kind of node: its inputs, and the columns it reads and adds.
import { type Column, columnsIn } from "../expr/scalar.js";
import { TindraError } from "../support/errors.js";
import { fold, postOrder } from "../support/graph.js";
import type { AggregateCall, Plan } from "./nodes.js";

export const MAX_PLAN_DEPTH = 20_000;

const NONE: readonly never[] = [];

export function inputsOf(node: Plan): readonly Plan[] {
  if ("input" in node) return [node.input];
  if (node.kind === "join") return [node.left, node.right];
  return node.kind === "union" ? node.inputs.map(({ plan }) => plan) : NONE;
}

export function withInputs(node: Plan, inputs: readonly Plan[]): Plan {
  if (inputsOf(node).every((input, i) => input === inputs[i])) return node;
  if ("input" in node) return { ...node, input: inputs[0] };
  if (node.kind === "join") return { ...node, left: inputs[0], right: inputs[1] };
  if (node.kind !== "union") return node;
  return { ...node, inputs: node.inputs.map(({ columns }, i) => ({ plan: inputs[i], columns })) };
}

/** Rebuilds a plan from the leaves up. `change` gets each node with its inputs already rebuilt. */
export function rewrite(plan: Plan, change: (node: Plan, original: Plan) => Plan): Plan {
  return fold<Plan, Plan>(plan, inputsOf, (node, inputs) => change(withInputs(node, inputs), node));
}

/** Each node before all its inputs. */
export const topDown = (plan: Plan): Plan[] => postOrder([plan], inputsOf).reverse();

/** How many times each node is read. The root is read once. */
export function countReaders(plan: Plan): Map<Plan, number> {
  const readers = new Map([[plan, 1]]);
  for (const node of postOrder([plan], inputsOf)) {
    for (const input of inputsOf(node)) readers.set(input, (readers.get(input) ?? 0) + 1);
  }
  return readers;
}

export function addedBy(node: Plan): readonly Column[] {
  switch (node.kind) {
    case "scan":
    case "union":
      return node.columns;
    case "range":
    case "rowIndex":
      return [node.column];
    case "extend":
      return node.entries.map(({ column }) => column);
    case "aggregate":
      return [...node.keys, ...node.calls.map(({ column }) => column)];
    case "window":
      return node.calls.map(({ column }) => column);
    case "unnest":
      return node.lists.map(({ element }) => element);
    case "join":
      return node.mark ? [node.mark] : NONE;
    default:
      return NONE;
  }
}

/** The columns that a node's own work uses, whichever input or earlier entry they come from. */
export function readBy(node: Plan): readonly Column[] {
  const argsOf = (calls: readonly AggregateCall[]) => calls.flatMap(({ args }) => args);
  switch (node.kind) {
    case "extend":
      return columnsIn(node.entries.map(({ value }) => value));
    case "filter":
      return columnsIn([node.condition]);
    case "aggregate":
      return [...node.keys, ...argsOf(node.calls)];
    case "window":
      return [
        ...node.partitionBy,
        ...node.orderBy.map(({ column }) => column),
        ...argsOf(node.calls),
      ];
    case "sort":
      return node.keys.map(({ column }) => column);
    case "join":
      return [
        ...node.keys.flatMap(({ left, right }) => [left, right]),
        ...Object.values(node.intervals ?? {}).flatMap(({ low, high }) =>
          [low ?? [], high ?? []].flat(),
        ),
        ...columnsIn(node.condition ? [node.condition] : []),
      ];
    case "unnest":
      return node.lists.map(({ list }) => list);
    case "repartition":
      return node.keys;
    default:
      return NONE;
  }
}

export const yieldsPairs = (type: string): boolean =>
  type !== "semi" && type !== "anti" && type !== "mark";

/** The inputs whose columns a node passes on. */
function passedOn(node: Plan): readonly Plan[] {
  if (node.kind === "aggregate" || node.kind === "union") return NONE;
  return node.kind === "join" && !yieldsPairs(node.type) ? [node.left] : inputsOf(node);
}

/** The ids of all the columns that a plan has. */
export function outputIds(plan: Plan): Set<number> {
  return new Set(postOrder([plan], passedOn).flatMap((node) => addedBy(node).map(({ id }) => id)));
}

const POSITIONAL = new Set([
  "shift",
  "rowNumber",
  "rank",
  "denseRank",
  "percentRank",
  "cumeDist",
  "ntile",
]);

/** Whether a window's call goes by the row's place, and not by aggregating a frame. */
export const isPositional = ({ name }: AggregateCall): boolean => POSITIONAL.has(name);

const ORDER_DEPENDENT = new Set(["first", "last", "list", "shift", "rowNumber", "ntile"]);

/** Whether a call's value can change with the order in which the rows arrive. */
export function dependsOnOrder({ name, frame }: Pick<AggregateCall, "name" | "frame">): boolean {
  return ORDER_DEPENDENT.has(name) || frame?.unit === "rows";
}

const depths = new WeakMap<Plan, number>();

/** The engine follows a plan by recursion, on a stack that is sized for this limit. */
export function checkDepth(plan: Plan): void {
  for (const node of postOrder([plan], (at) => (depths.has(at) ? NONE : inputsOf(at)))) {
    if (depths.has(node)) continue;
    depths.set(
      node,
      inputsOf(node).reduce((most, input) => Math.max(most, depths.get(input) ?? 0), 0) + 1,
    );
  }
  if ((depths.get(plan) ?? 0) <= MAX_PLAN_DEPTH) return;
  throw new TindraError(
    "LIMIT_EXCEEDED",
    `A table's plan is more than ${MAX_PLAN_DEPTH} steps deep. Call compute() partway to start a new one.`,
  );
}
