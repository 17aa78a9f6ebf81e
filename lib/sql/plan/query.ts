import { unsupported } from "../../expr/catalogue/sql-forms.js";
import type { Scalar } from "../../expr/scalar.js";
import { leavingSql } from "../../expr/sql-decimals.js";
import { bindRowWise } from "../../plan/binder.js";
import { comparingSets, computing, distinctRows, stacking } from "../../plan/build.js";
import type { Query, Selection } from "../../plan/nodes.js";
import { RowBuilder } from "../../plan/row-builder.js";
import { TindraError } from "../../support/errors.js";
import { distinctNames } from "../../support/names.js";
import { withParameters } from "../parameters.js";
import { QueryParser } from "../parse/queries.js";
import type {
  Expression,
  QueryBody,
  QuerySyntax,
  SelectSyntax,
  SetOperation,
} from "../parse/syntax.js";
import { TokenStream } from "../parse/token-stream.js";
import { translateConstant } from "../translate.js";
import { ONE_ROW, planFrom } from "./from.js";
import { aliasedNames, type Environment, type Relation, relationOf } from "./relation.js";
import { prepareSelect } from "./select.js";
import { type OuterNames, SelectNames } from "./select-names.js";
import type { PreparedQuery } from "./subqueries.js";

const SELECT_ALL: SelectSyntax = {
  kind: "select",
  distinct: false,
  items: [{ kind: "star", except: [] }],
  from: [],
  windows: new Map(),
};

function requireWidth(where: string, expected: number, found: number): void {
  if (found !== expected)
    throw new TindraError(
      "INVALID_EXPRESSION",
      `SQL: ${where} has ${expected} columns in one part and ${found} in another.`,
    );
}

function stacked(
  where: string,
  names: readonly string[],
  parts: readonly { plan: Query["plan"]; values: readonly Scalar[] }[],
): Query {
  for (const { values } of parts) requireWidth(where, names.length, values.length);
  const plan = stacking(where, names, parts);
  return { plan, columns: plan.columns, names };
}

function planValues(rows: readonly (readonly Expression[])[]): Query {
  const parts = rows.map((row) => ({
    plan: ONE_ROW,
    values: row.map((value) => bindRowWise(translateConstant(value, "VALUES"), "VALUES")),
  }));
  return stacked(
    "VALUES",
    rows[0].map((_, i) => `col${i + 1}`),
    parts,
  );
}

/** Numbers the repeats of each row, so that sets of the results count them. */
function withRepeatNumbers({ plan, columns }: Selection): Selection {
  const rows = new RowBuilder();
  const repeat = rows.window({ name: "rowNumber", type: "long", args: [] }, columns, []);
  return { plan: rows.build(plan), columns: [...columns, repeat] };
}

function planSets(
  first: Query,
  operations: readonly SetOperation[],
  planPart: (body: QueryBody) => Query,
): Query {
  const { names } = first;
  // A run of unions is one node, however long.
  let parts: Selection[] = [first];
  const united = () =>
    parts.length === 1
      ? parts[0]
      : stacked(
          "UNION",
          names,
          parts.map(({ plan, columns }) => ({ plan, values: columns })),
        );
  operations.forEach(({ operator, all, right }, i) => {
    const other = planPart(right);
    if (operator === "union") {
      parts.push(other);
      const next = operations[i + 1];
      if (!all && (next?.operator !== "union" || next.all)) parts = [distinctRows(united())];
      return;
    }
    requireWidth(operator.toUpperCase(), names.length, other.columns.length);
    const [a, b] = [united(), other].map((side) => (all ? withRepeatNumbers(side) : side));
    const { plan, columns } = comparingSets(
      operator.toUpperCase(),
      operator === "intersect" ? "semi" : "anti",
      a,
      b,
    );
    parts = [{ plan, columns: columns.slice(0, names.length) }];
  });
  return { ...united(), names };
}

function withCommonTables({ with: tables }: QuerySyntax, outer: Environment): Environment {
  const defined = new Map<string, Query>();
  const environment: Environment = {
    ...outer,
    table: (name) => defined.get(name.toLowerCase()) ?? outer.table(name),
  };
  for (const { alias, query } of tables) {
    const planned = planQuery(query, environment);
    defined.set(alias.name.toLowerCase(), {
      ...planned,
      names: aliasedNames(planned.names, alias),
    });
  }
  return environment;
}

function prepareQuery(query: QuerySyntax, around: Environment, outer?: OuterNames): PreparedQuery {
  const environment = withCommonTables(query, around);
  const prepare = (select: SelectSyntax, tables: readonly Relation[]) => {
    const fields = tables.flatMap((table) => table.fields);
    return prepareSelect(
      select,
      query,
      tables,
      new SelectNames(select, fields, outer, (inner, names) =>
        prepareQuery(inner, environment, names),
      ),
    );
  };
  // Only the clauses of a plain SELECT can use the columns around it. Other places say so.
  const refuseOuter: OuterNames = (parts) => {
    if (outer?.(parts))
      throw unsupported(
        `The outer column ${parts.join(".")} in a subquery's FROM or set operation`,
      );
    return undefined;
  };
  const planPart = (part: QuerySyntax, within = environment) =>
    prepareQuery(part, within, refuseOuter).assemble();
  const { body } = query;
  if (body.kind === "select")
    return prepare(
      body,
      body.from.map((item) => planFrom(item, { ...environment, plan: planPart })),
    );
  const planBody = (part: QueryBody) => planPart({ with: [], body: part, orderBy: [] });
  const rows =
    body.kind === "values"
      ? planValues(body.rows)
      : body.kind === "nested"
        ? planPart(body.query)
        : planSets(planBody(body.first), body.operations, planBody);
  return prepare(SELECT_ALL, [relationOf(rows, undefined)]);
}

function planQuery(query: QuerySyntax, environment: Environment): Query {
  return prepareQuery(query, environment).assemble();
}

export function planSql(
  text: string,
  parameters: unknown,
  table: Environment["table"],
  { exactDecimals, hasCluster }: { exactDecimals: boolean; hasCluster: boolean },
): Query {
  const syntax = withParameters(parameters, (values) => {
    const tokens = new TokenStream(text);
    const parser = new QueryParser(tokens, values, exactDecimals);
    parser.leavesSubtotals = hasCluster;
    const parsed = parser.query();
    tokens.expectEnd();
    return parsed;
  });
  const { plan, columns, names } = planQuery(syntax, { table, plan: planQuery });
  const results = columns.map((column) => leavingSql(column, exactDecimals));
  return { ...computing(plan, results, names), names: distinctNames(names) };
}
