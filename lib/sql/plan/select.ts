// The second half of planning a SELECT: its clauses are put together in the order that SQL runs them.
import { BOOLEAN, conform } from "../../expr/catalogue/definition.js";
import { unsupported, wholeOf } from "../../expr/catalogue/sql-forms.js";
import { longLiteral } from "../../expr/literals.js";
import type { ExprNode } from "../../expr/node.js";
import { coalesce, test } from "../../expr/operators.js";
import type { Column, Scalar } from "../../expr/scalar.js";
import { Binder, type Scope } from "../../plan/binder.js";
import {
  distinctRows,
  filtering,
  keyedSides,
  relabelled,
  type SortValue,
  sorting,
} from "../../plan/build.js";
import type { Plan, Selection } from "../../plan/nodes.js";
import { RowBuilder } from "../../plan/row-builder.js";
import { Summarizer } from "../../plan/summarizer.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import type { Expression, QuerySyntax, SelectSyntax } from "../parse/syntax.js";
import { translateConstant } from "../translate.js";
import { joinAll } from "./from.js";
import type { Relation } from "./relation.js";
import type { PendingSubquery, SelectNames } from "./select-names.js";
import {
  attachSubquery,
  type CorrelatedQuery,
  filterBySubquery,
  type PreparedQuery,
  type SubqueryUse,
} from "./subqueries.js";

export type Modifiers = Pick<QuerySyntax, "orderBy" | "limit" | "offset">;

interface Condition {
  readonly node: ExprNode;
  readonly subqueries: readonly PendingSubquery[];
}

function splitAnd(condition: Expression | undefined): Expression[] {
  const parts: Expression[] = [];
  const waiting = condition ? [condition] : [];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    if (next.kind === "call" && next.name === "and") waiting.push(...next.args.toReversed());
    else parts.push(next);
  }
  return parts;
}

/** The rows of a SELECT while its plan grows. */
class Assembly {
  plan!: Plan;
  /** The columns that tell the rows of one outer row from another's. */
  domain: readonly Column[];
  /** What the keys of SelectNames stand for at this point. */
  values: Map<string, Scalar>;
  summary: Scope["summary"];
  readonly #names: SelectNames;

  constructor(names: SelectNames, domain: readonly Column[]) {
    this.#names = names;
    this.domain = domain;
    this.values = new Map([
      ...names.columns,
      ...domain.map((column, i) => [`outer ${i}`, column] as const),
    ]);
  }

  resolver(values = this.values): Scope["resolve"] {
    return (key) => {
      const value = values.get(key);
      if (value) return value;
      const name = quote(this.#names.columns.get(key)?.name ?? key);
      throw new TindraError(
        "INVALID_EXPRESSION",
        `SQL: the column ${name} has many values in a group. Aggregate it, or add it to GROUP BY.`,
      );
    };
  }

  /** Binds expressions on the present rows, and adds to the plan what they need. */
  step<T>(work: (binder: Binder, rows: RowBuilder) => T): T {
    const rows = new RowBuilder();
    const result = work(
      new Binder({
        rows,
        groups: this.domain,
        outermostGroups: this.domain,
        resolve: this.resolver(),
        summary: this.summary,
      }),
      rows,
    );
    this.plan = rows.build(this.plan);
    return result;
  }

  filter(clause: string, node: ExprNode): void {
    const condition = this.step((binder) => conform(clause, binder.bind(node), BOOLEAN));
    this.plan = filtering(this.plan, [condition]);
  }

  use({ form, query, sought }: PendingSubquery): SubqueryUse {
    return {
      form,
      query,
      outer: query.outerNames.map(this.resolver()),
      sought: sought && this.step((binder) => binder.bind(sought)),
    };
  }

  attach(subqueries: readonly PendingSubquery[]): void {
    for (const subquery of subqueries) {
      const use = this.use(subquery);
      const { plan, value } = attachSubquery(this.plan, use);
      this.plan = plan;
      this.values.set(subquery.key, value);
    }
  }
}

function applyWhere(
  rows: Assembly,
  tables: readonly Relation[],
  conditions: readonly Condition[],
): void {
  const builder = new RowBuilder();
  const binder = new Binder({ rows: builder, groups: [], resolve: rows.resolver() });
  const plain = conditions
    .filter(({ subqueries }) => subqueries.length === 0)
    .map(({ node }) => conform("WHERE", binder.bind(node), BOOLEAN));
  rows.plan = filtering(builder.build(joinAll(tables, plain)), plain);
  for (const { node, subqueries } of conditions.filter(
    (condition) => condition.subqueries.length > 0,
  )) {
    const negated = node.kind === "apply" && node.name === "not";
    const tested = negated ? node.args[0] : node;
    const last = subqueries.at(-1) as PendingSubquery;
    const isJoin =
      tested.kind === "name" &&
      tested.name === last.key &&
      (last.form === "exists" || (last.form === "in" && !negated));
    rows.attach(isJoin ? subqueries.slice(0, -1) : subqueries);
    if (isJoin) {
      const use = rows.use(last);
      rows.plan = filterBySubquery(rows.plan, use, negated);
    } else {
      rows.filter("WHERE", node);
    }
  }
}

function applyGrouping(
  rows: Assembly,
  names: SelectNames,
  keyNodes: readonly ExprNode[],
  domain: Selection | undefined,
): void {
  const keys = rows.step((binder, builder) =>
    keyNodes.map((node) => builder.column(binder.bind(node))),
  );
  const grouped = new Map<string, Scalar>(keys.map((key, i) => [`group ${i}`, key]));
  for (const [name, column] of names.columns) {
    if (keys.some(({ id }) => id === column.id)) grouped.set(name, column);
  }
  const summarizer = new Summarizer();
  const allKeys = [...rows.domain, ...keys];
  const { summary } = summarizer.scope(
    allKeys,
    rows.resolver(),
    rows.resolver(new Map([...rows.values, ...grouped])),
  );
  // Without GROUP BY there is a row even for an outer row that matched nothing, and its counts are 0.
  const { groupingSets } = names;
  if (groupingSets && domain)
    throw unsupported("A correlated subquery with ROLLUP, CUBE or GROUPING SETS");
  const everyOuterRow = keys.length === 0 && domain ? relabelled(domain) : undefined;
  rows.summary = summary && {
    scope: summary.scope,
    aggregate(request) {
      const value = summary.aggregate(request);
      return everyOuterRow && (request.name === "count" || request.name === "nDistinct")
        ? coalesce(value, longLiteral(0))
        : value;
    },
  };
  const input = rows.plan;
  rows.step((binder) => names.aggregates.map((node) => binder.bind(node)));
  if (groupingSets) {
    const totals = summarizer.subtotals(input, keys, groupingSets);
    rows.plan = totals.plan;
    rows.values = new Map([
      ...[...grouped].map(
        ([name, key]) =>
          [name, totals.keys[keys.findIndex(({ id }) => id === (key as Column).id)]] as const,
      ),
      ...totals.flags.map((flag, i) => [`grouping ${i}`, flag] as const),
    ]);
    return;
  }
  rows.plan = summarizer.aggregate(input, allKeys);
  if (everyOuterRow) {
    const pairs = everyOuterRow.columns.map((column, i) => [column, rows.domain[i]] as const);
    rows.plan = {
      kind: "join",
      type: "left",
      ...keyedSides("A subquery", { left: everyOuterRow, right: rows.plan }, pairs, true),
    };
    rows.domain = everyOuterRow.columns;
  }
  rows.values = new Map([
    ...grouped,
    ...rows.domain.map((column, i) => [`outer ${i}`, column] as const),
  ]);
}

function applyLimit(
  rows: Assembly,
  order: readonly SortValue[],
  { limit, offset: skip }: Modifiers,
): void {
  const [count = Number.MAX_SAFE_INTEGER, offset = 0] = [limit, skip].map((given, i) => {
    const clause = i === 0 ? "LIMIT" : "OFFSET";
    return given && wholeOf(translateConstant(given, clause), clause);
  });
  if (rows.domain.length === 0) {
    rows.plan = sorting(rows.plan, order);
    if (limit || skip) rows.plan = { kind: "limit", input: rows.plan, offset, count };
  } else if (limit || skip) {
    const place = rows.step((_, builder) =>
      builder.window({ name: "rowNumber", type: "long", args: [] }, rows.domain, order),
    );
    rows.plan = filtering(rows.plan, [
      test("gt", place, longLiteral(offset)),
      test("le", place, longLiteral(offset + count)),
    ]);
  }
}

export function prepareSelect(
  select: SelectSyntax,
  modifiers: Modifiers,
  tables: readonly Relation[],
  names: SelectNames,
): PreparedQuery {
  const conditions = splitAnd(select.where).map(
    (part): Condition => ({
      node: names.where(part),
      subqueries: names.subqueries.where.splice(0),
    }),
  );
  const keyNodes = names.groupBy();
  const itemNodes = names.selectList();
  const having = select.having && names.having(select.having);
  const orderNodes = names.orderBy(modifiers.orderBy);

  const assemble = (domain?: Selection): CorrelatedQuery => {
    const rows = new Assembly(names, domain?.columns ?? []);
    const outerRows = domain
      ? [{ plan: domain.plan, fields: domain.columns.map((column) => ({ name: "", column })) }]
      : [];
    applyWhere(rows, [...tables, ...outerRows], conditions);
    rows.attach(names.subqueries.rows);
    if (select.groupBy || having || names.aggregates.length > 0)
      applyGrouping(rows, names, keyNodes, domain);
    rows.attach(names.subqueries.groups);
    if (having) rows.filter("HAVING", having);
    const { columns, order } = rows.step((binder, builder) => ({
      columns: itemNodes.map((node, i) => builder.column(binder.bind(node), names.items[i].name)),
      order: orderNodes.map((key) => ({ ...key, value: builder.column(binder.bind(key.value)) })),
    }));
    if (select.distinct) {
      if (!order.every(({ value }) => columns.some(({ id }) => id === value.id))) {
        throw new TindraError(
          "INVALID_EXPRESSION",
          "SQL: with DISTINCT, ORDER BY can use only what is selected.",
        );
      }
      rows.plan = distinctRows({ plan: rows.plan, columns: [...rows.domain, ...columns] }).plan;
    }
    applyLimit(rows, order, modifiers);
    return {
      plan: rows.plan,
      columns,
      names: names.items.map(({ name }) => name),
      domain: rows.domain,
    };
  };
  return { outerNames: [...names.outerKeys.keys()], assemble };
}
