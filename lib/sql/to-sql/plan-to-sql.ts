// Writes a plan as one Spark SQL query. Steps share a SELECT where its clauses allow, and otherwise
// the earlier ones become a common table.
import { type Column, canFail, columnsIn, newColumn, type Scalar } from "../../expr/scalar.js";
import { MAX_INT, sqlName } from "../../expr/spark-sql/literals.js";
import { type Liveness, traceColumns } from "../../plan/liveness.js";
import type {
  FilterNode,
  Plan,
  Query,
  RangeNode,
  RepartitionNode,
  ScanNode,
  UnnestNode,
} from "../../plan/nodes.js";
import { dropUnneededOrder } from "../../plan/optimizer/drop-order.js";
import { mergeExtends } from "../../plan/optimizer/merge-extends.js";
import { pruneColumns } from "../../plan/optimizer/prune-columns.js";
import { shareSubexpressions } from "../../plan/optimizer/share-subexpressions.js";
import { countReaders, inputsOf, topDown } from "../../plan/shape.js";
import { join, union } from "./combining.js";
import { extend, unmovable } from "./expressions.js";
import { aggregate, window } from "./grouping.js";
import { AS_STORED, number } from "./numbering.js";
import {
  adding,
  aliased,
  inOneTask,
  isName,
  keyColumns,
  type OrderKey,
  orderText,
  render,
  type Select,
  Stage,
  textOf,
  textsOf,
  thenByOrder,
} from "./select.js";
import { Statement } from "./statement.js";
import type { SqlTarget } from "./target.js";

function scan(statement: Statement, node: ScanNode, target: SqlTarget): Select {
  const { from, names, order: keys, isInOrder, isNumbered } = target.tableOf(node.source);
  const order = keys.map(({ name, type, role }) => ({
    column: newColumn(name, type),
    descending: false,
    role,
  }));
  const named = [
    ...node.columns.map((column, i) => [column, names[node.positions[i]]] as const),
    ...order.map(({ column }) => [column, column.name] as const),
  ];
  const texts = new Map(named.map(([column, name]) => [column.id, statement.adopt(column, name)]));
  for (const [i, { isCounted }] of keys.entries())
    if (isCounted) texts.set(order[i].column.id, AS_STORED);
  return {
    from,
    texts,
    stage: Stage.from,
    order,
    isInOrder,
    isNumbered,
    isLarge: (node.source.rows ?? Infinity) > target.rowsPerTask,
  };
}

function range(statement: Statement, node: RangeNode, target: SqlTarget): Select {
  const { column, start, step, count } = node;
  const end = BigInt(start) + BigInt(count) * BigInt(step);
  return {
    from: `range(${start}, ${end}, ${step})`,
    texts: new Map([[column.id, statement.adopt(column, "id")]]),
    stage: Stage.from,
    order: [{ column, descending: step < 0, role: step === 1 ? "position" : undefined }],
    isInOrder: true,
    isNumbered: start === 0 && step === 1,
    isLarge: count > target.rowsPerTask,
  };
}

const placed = ({ isOneTask }: Statement, leaf: Select): Select =>
  isOneTask ? { ...leaf, from: inOneTask(leaf.from), isInOrder: false } : leaf;

/** Whether a plan would shuffle, and has too few rows for that to pay. */
function suitsOneTask(nodes: readonly Plan[], { rowsPerQuery }: SqlTarget): boolean {
  const has = (...kinds: Plan["kind"][]) => nodes.some(({ kind }) => kinds.includes(kind));
  const rowsOf = (node: Plan) =>
    node.kind === "scan" ? (node.source.rows ?? Infinity) : node.kind === "range" ? node.count : 0;
  const stacks = nodes.some((node) => node.kind === "union" && node.inputs.length > 1);
  return (
    (stacks || has("aggregate", "window", "sort", "join", "rowIndex")) &&
    !has("repartition") &&
    nodes.reduce((total, node) => total + rowsOf(node), 0) < rowsPerQuery
  );
}

/** `nodes` come after their inputs. */
function fallibleFiltersAfterJoins(nodes: readonly Plan[]): Set<Plan> {
  const [joined, filters, fallible] = [new Set<Plan>(), new Set<Plan>(), new Set<number>()];
  const mayFail = (value: Scalar) =>
    canFail(value) || columnsIn([value]).some(({ id }) => fallible.has(id));
  for (const node of nodes) {
    if (node.kind !== "join" && !inputsOf(node).some((input) => joined.has(input))) continue;
    joined.add(node);
    if (node.kind === "filter" && mayFail(node.condition)) filters.add(node);
    for (const { column, value } of node.kind === "extend" ? node.entries : [])
      if (mayFail(value)) fallible.add(column.id);
  }
  return filters;
}

function filter(
  statement: Statement,
  input: Select,
  node: FilterNode,
  { fromInputs, needed }: Liveness,
  mustStay: boolean,
): Select {
  const column = newColumn("condition", "boolean");
  const rows = statement.before(Stage.where, input, fromInputs[0]);
  const entries = [{ column, value: node.condition }];
  const select = extend(statement, rows, entries, [...needed.values(), column]);
  // Spark moves a condition below a join, where it would see more rows.
  const text = textOf(select, column);
  const condition = mustStay ? unmovable(text) : text;
  const where = [...(select.where ?? []), condition];
  return { ...select, stage: Stage.where, where, isNumbered: false };
}

function unnest(statement: Statement, select: Select, { lists, keepEmpty }: UnnestNode): Select {
  const texts = lists.map(({ list }) => textOf(select, list));
  const [place, item] = [newColumn("place", "int"), newColumn("item", "null")];
  const [placeName, itemName] = [statement.nameOf(place), statement.nameOf(item)];
  const items =
    texts.length === 1
      ? texts[0]
      : `arrays_zip(${texts.map((text) => `coalesce(${text}, array())`).join(", ")})`;
  const elements = lists.map(
    ({ element }, i) =>
      [element, texts.length === 1 ? itemName : `(${itemName}).\`${i}\``] as const,
  );
  return {
    ...adding(select, [[place, placeName], ...elements]),
    from: `${select.from} LATERAL VIEW ${keepEmpty ? "OUTER " : ""}posexplode(${items}) _items AS ${placeName}, ${itemName}`,
    order:
      select.order.length > 0
        ? [...select.order, { column: place, descending: false, role: "position" }]
        : [],
    isNumbered: false,
  };
}

/** With keys, the rows' order becomes that of their partitions, which Spark picks by this hash. */
function repartition(
  statement: Statement,
  select: Select,
  { count, keys }: RepartitionNode,
): Select {
  const [by, order] = [textsOf(select, keys), orderText(select, select.order)];
  const ascends = select.order.every(({ role }) => role);
  const hint =
    by.length === 0 && order && ascends
      ? `REPARTITION_BY_RANGE(${count}, ${order})`
      : `REPARTITION(${[count, ...by].join(", ")})`;
  const partitioned = `SELECT /*+ ${hint} */ * FROM ${select.from}`;
  const from = statement.define(
    order ? `SELECT * FROM (${partitioned}) SORT BY ${order}` : partitioned,
  );
  if (by.length === 0 || !order) return { ...select, from, isInOrder: ascends };
  const key: OrderKey = { column: newColumn("partition", "int"), descending: false, role: "part" };
  return {
    ...adding(select, [[key.column, `pmod(hash(${by.join(", ")}), ${count})`]]),
    from,
    order: [key, ...select.order],
    isInOrder: true,
    isNumbered: false,
  };
}

/** A count of the rows can wait only through steps that leave them where they are. */
function withCountTaken(
  statement: Statement,
  input: Select,
  reader: Plan,
  kept: readonly Column[],
): Select {
  const canWait = ["extend", "filter", "limit", "union"].includes(reader.kind);
  const isWaiting = textsOf(input, keyColumns(input.order)).includes(AS_STORED);
  return isWaiting && !canWait ? statement.seal(input, kept) : input;
}

function write(
  statement: Statement,
  node: Plan,
  inputs: readonly Select[],
  liveness: Liveness,
  target: SqlTarget,
  fixed: ReadonlySet<Plan>,
): Select {
  const [[input], [kept]] = [inputs, liveness.fromInputs];
  switch (node.kind) {
    case "scan":
      return placed(statement, scan(statement, node, target));
    case "range":
      return placed(statement, range(statement, node, target));
    case "extend":
      return extend(statement, input, node.entries, [...liveness.needed.values()]);
    case "filter":
      return filter(statement, input, node, liveness, fixed.has(node));
    case "aggregate":
      return aggregate(statement, input, node, kept);
    case "window":
      return window(statement, input, node, kept);
    case "rowIndex":
      return number(statement, input, node.column, kept);
    case "union":
      return union(statement, inputs, node, target.keepsOrder);
    case "join":
      return join(statement, inputs, node, liveness.fromInputs);
    case "unnest":
      return unnest(statement, statement.seal(input, kept), node);
    case "repartition": {
      // A range of partitions needs keys that simply ascend.
      const isPlain = node.keys.length > 0 || input.order.every(({ role }) => role);
      const select = isPlain ? input : number(statement, input, newColumn("row", "long"), kept);
      return repartition(statement, statement.seal(select, kept), node);
    }
    case "sort": {
      const hasPlainKeys = textsOf(input, keyColumns(node.keys)).every(isName);
      const select = statement.before(hasPlainKeys ? Stage.window : -1, input, kept);
      const order = thenByOrder(node.keys, select);
      return { ...select, order, isInOrder: false, isNumbered: false };
    }
    case "limit": {
      const { count, offset } = node;
      const select = statement.before(Stage.window, input, kept);
      // Spark counts a limit in 32 bits, so a larger one is taken to mean all rows.
      const limit = count + offset > MAX_INT ? "ALL" : count;
      return {
        ...select,
        stage: Stage.limit,
        limit: `${limit}${offset ? ` OFFSET ${Math.min(offset, MAX_INT)}` : ""}`,
        isNumbered: select.isNumbered && offset === 0,
        isLarge: select.isLarge && count > target.rowsPerTask,
        isSealed: false,
      };
    }
  }
}

/** The plan as it is written. Spark optimises the rest. */
export function simplifyForSql(query: Query): Query {
  const pruned = (plan: Plan) => pruneColumns({ ...query, plan });
  const plan = pruned(dropUnneededOrder(pruned(mergeExtends(query.plan))));
  return { ...query, plan: shareSubexpressions(mergeExtends(plan)) };
}

/** ORDER BY reads a bare name as the result's column, which may not be the one that it means. */
function withoutShadows(statement: Statement, select: Select, { columns, names }: Query): Select {
  const results = new Map(names.map((name, i) => [name.toLowerCase(), columns[i]]));
  const isClear = (key: Column) => {
    const text = textOf(select, key);
    const namesake = results.get(text.replace(/^`|`$/g, "").replaceAll("``", "`").toLowerCase());
    return isName(text) && (!namesake || textOf(select, namesake) === text);
  };
  const isAmbiguous = results.size < names.length;
  if (!isAmbiguous && keyColumns(select.order).every(isClear)) return select;
  const sealed = statement.seal(select, columns);
  const texts = [...sealed.texts].map(([id, text]) => [id, `${sealed.from}.${text}`] as const);
  return { ...sealed, texts: new Map(texts) };
}

export interface SqlOptions {
  /** False where the rows may come in any order. */
  readonly ordered?: boolean;
  /** True where the query is to stand inside another, in which a bare LIMIT takes any rows. */
  readonly nested?: boolean;
}

export function planToSql(
  query: Query,
  target: SqlTarget,
  { ordered = true, nested = false }: SqlOptions = {},
): string {
  const { plan, columns, names } = simplifyForSql(query);
  const nodes = topDown(plan).reverse();
  const traced = traceColumns({ plan, columns }, false);
  const readers = countReaders(plan);
  const tables = nodes.flatMap((node) => (node.kind === "scan" ? [node.source.label] : []));
  const statement = new Statement(target.renderings, tables, suitsOneTask(nodes, target));
  const fixed = fallibleFiltersAfterJoins(nodes);
  const selects = new Map<Plan, Select>();
  for (const node of nodes) {
    const liveness = traced.get(node) as Liveness;
    const inputs = inputsOf(node).map((input, i) =>
      withCountTaken(statement, selects.get(input) as Select, node, liveness.fromInputs[i]),
    );
    const select = write(statement, node, inputs, liveness, target, fixed);
    const isShared = readers.get(node) !== 1 && node.kind !== "scan";
    selects.set(node, isShared ? statement.seal(select, [...liveness.needed.values()]) : select);
  }
  let last = selects.get(plan) as Select;
  const sorted = last.limit ? nested || !last.isInOrder : ordered && !last.isInOrder;
  if (sorted && last.order.length > 0) last = withoutShadows(statement, last, query);
  const items = columns.map((column, i) => aliased(textOf(last, column), sqlName(names[i])));
  return `${statement.withClause}${render(last, items, sorted, "\n")}`;
}
