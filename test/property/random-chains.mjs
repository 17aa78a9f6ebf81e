// Builds a random chain of verbs twice: as steps on a table, and as DuckDB's SQL. In the SQL, `_o`
// numbers the rows while their order is specified. Inexact columns are carried, and never compared.
import { asc, desc, rowNumber } from "tindra";
import { columnExpression, randomAggregate, randomExpression } from "./random-expressions.mjs";
import { randomTable, TYPES } from "./random-tables.mjs";

const namesOf = (columns) => columns.map(({ name }) => name);
const partitionBy = (keys) => (keys.length > 0 ? `PARTITION BY ${namesOf(keys)}` : "");
const bound = (offset, side) =>
  offset === null
    ? `UNBOUNDED ${side}`
    : `${Math.abs(offset)} ${offset < 0 ? "PRECEDING" : "FOLLOWING"}`;

class Chain {
  constructor(dice, sizes) {
    this.dice = dice;
    this.sizes = sizes;
    this.tables = {};
    this.ctes = [];
    this.steps = [];
    const { name, columns } = this.newTable(sizes);
    this.columns = columns;
    this.ordered = true;
    this.add((_, tables) => tables[name], `SELECT *, rowid AS _o FROM ${name}`);
  }

  newTable(sizes) {
    const name = `t${Object.keys(this.tables).length}`;
    this.tables[name] = randomTable(this.dice, sizes);
    return {
      name,
      columns: Object.entries(this.tables[name].types).map(([column, type]) => ({
        name: column,
        type,
      })),
    };
  }

  get last() {
    return `s${this.ctes.length - 1}`;
  }

  get exact() {
    return this.columns.filter(({ inexact }) => !inexact);
  }

  get sql() {
    return `WITH ${this.ctes.join(",\n")}\nSELECT ${namesOf(this.columns)} FROM ${this.last} ${this.ordered ? "ORDER BY _o" : ""}`;
  }

  add(step, sql, changes) {
    this.steps.push(step);
    this.ctes.push(`s${this.ctes.length} AS MATERIALIZED (${sql})`);
    Object.assign(this, changes);
  }

  addColumn({ type, inexact, build }, sql, keys = []) {
    const name = this.dice.name();
    const step = (table) =>
      table
        .groupBy(namesOf(keys))
        .mutate({ [name]: build })
        .ungroup();
    this.add(step, `SELECT *, ${sql} AS ${name} FROM ${this.last}`, {
      columns: [...this.columns, { name, type, inexact }],
    });
  }

  someKeys(most = 2) {
    return this.dice.chance(0.25) ? [] : this.dice.some(this.exact, most);
  }

  run(tables) {
    return this.steps.reduce((table, step) => step(table, tables), undefined);
  }
}

const VERBS = {
  mutate(chain, dice) {
    const value = randomExpression(dice, chain.columns, dice.pick(TYPES));
    chain.addColumn(value, value.sql);
  },

  filter(chain, dice) {
    const { build, sql } = randomExpression(dice, chain.columns, "boolean");
    const lenient = dice.chance(0.6);
    const key = columnExpression(dice.pick(chain.columns));
    chain.add(
      (table) => table.filter(lenient ? build.or(key.build.isNull()) : build),
      `SELECT * FROM ${chain.last} WHERE ${sql} ${lenient ? `OR ${key.sql} IS NULL` : ""}`,
    );
  },

  select(chain, dice) {
    const columns = [...new Set([dice.pick(chain.exact), ...dice.some(chain.columns, 8)])];
    chain.add(
      (table) => table.select(...namesOf(columns)),
      `SELECT ${namesOf(columns)}, _o FROM ${chain.last}`,
      { columns },
    );
  },

  arrange(chain, dice) {
    if (!chain.ordered && chain.exact.length < chain.columns.length) return;
    const keys = [
      ...new Set([...dice.some(chain.exact, 3), ...(chain.ordered ? [] : chain.exact)]),
    ].map(({ name }) => ({ name, descending: dice.chance(0.4), nullsFirst: dice.chance(0.2) }));
    const order = keys.map(
      ({ name, descending, nullsFirst }) =>
        `${name} ${descending ? "DESC" : ""} NULLS ${nullsFirst ? "FIRST" : "LAST"}`,
    );
    const step = (table) =>
      table.arrange(
        ...keys.map(({ name, descending, nullsFirst }) =>
          (descending ? desc : asc)(name, { nullsFirst }),
        ),
      );
    chain.add(
      step,
      `SELECT * REPLACE (row_number() OVER (ORDER BY ${order}, _o) AS _o) FROM ${chain.last}`,
      { ordered: true },
    );
  },

  head(chain, dice) {
    if (dice.chance(0.6)) VERBS.arrange(chain, dice);
    const count = dice.pick([0, 1, 7, 30, 30, 100, 100]);
    if (chain.ordered)
      chain.add(
        (table) => table.head(count),
        `SELECT * FROM ${chain.last} ORDER BY _o LIMIT ${count}`,
      );
  },

  summarize(chain, dice) {
    const keys = chain.someKeys(4);
    const measures = Array.from({ length: 1 + dice.below(3) }, () => ({
      ...randomAggregate(dice, chain.columns, chain.ordered),
      name: dice.name(),
    }));
    const items = [
      ...namesOf(keys),
      ...measures.map(
        ({ name, type, sql }) => `(${sql("")})${type === "long" ? "::BIGINT" : ""} AS ${name}`,
      ),
    ];
    const step = (table) =>
      table
        .groupBy(namesOf(keys))
        .summarize(Object.fromEntries(measures.map(({ name, build }) => [name, build])));
    const columns = [...keys, ...measures];
    if (columns.some(({ inexact }) => !inexact)) {
      chain.add(
        step,
        `SELECT ${items}, 0 AS _o FROM ${chain.last} ${keys.length > 0 ? `GROUP BY ${namesOf(keys)}` : ""}`,
        { columns, ordered: false },
      );
    }
  },

  distinct(chain, dice) {
    const columns = dice.some(chain.exact, 5);
    chain.add(
      (table) => table.distinct(...namesOf(columns)),
      `SELECT DISTINCT ${namesOf(columns)}, 0 AS _o FROM ${chain.last}`,
      { columns, ordered: false },
    );
  },

  groupedMutate(chain, dice) {
    const keys = chain.someKeys();
    const measure = randomAggregate(dice, chain.columns, chain.ordered);
    chain.addColumn(measure, measure.sql(`OVER (${partitionBy(keys)})`), keys);
  },

  framed(chain, dice) {
    const keys = chain.someKeys();
    const by = dice.pick(chain.exact);
    const useRows = chain.ordered && dice.chance(0.7);
    const measure = randomAggregate(dice, chain.columns, false);
    const [start, end] = dice.pick([
      [null, 0],
      [-3, 0],
      [-2, 2],
      [1, 4],
      [-5, -2],
      [0, null],
    ]);
    const useRange = !useRows && by.type === "int";
    const build = measure.build.over({
      partitionBy: namesOf(keys),
      orderBy: desc(by.name),
      ...(useRows ? { rows: [start, end] } : useRange && { range: [start, end] }),
    });
    const frame =
      useRows || useRange
        ? `${useRows ? ", _o ROWS" : "RANGE"} BETWEEN ${bound(start, "PRECEDING")} AND ${bound(end, "FOLLOWING")}`
        : "";
    chain.addColumn(
      { ...measure, build },
      measure.sql(`OVER (${partitionBy(keys)} ORDER BY ${by.name} DESC ${frame})`),
    );
  },

  window(chain, dice) {
    const keys = chain.someKeys();
    const { build: x, sql: name, type } = columnExpression(dice.pick(chain.exact));
    const inOrder = `OVER (${partitionBy(keys)} ORDER BY _o)`;
    const ranked = (fn, ties = "") =>
      `CASE WHEN ${name} IS NOT NULL THEN ${fn} OVER (${partitionBy([...keys, { name: `${name} IS NULL` }])} ORDER BY ${name}${ties}) END`;
    const byValue = [
      ["long", x.rank(), ranked("rank()")],
      ["long", x.denseRank(), ranked("dense_rank()")],
      ["double", x.percentRank(), ranked("percent_rank()"), true],
    ];
    const byOrder = [
      ["long", rowNumber(), `row_number() ${inOrder}`],
      ["long", x.ntile(3), ranked("ntile(3)", ", _o")],
      [type, x.lag(2), `lag(${name}, 2) ${inOrder}`],
      [type, x.lead(), `lead(${name}) ${inOrder}`],
      [type, x.cumMax(), `max(${name}) ${inOrder}`],
      ["long", x.isNull().cumSum(), `(sum((${name} IS NULL)::INT) ${inOrder})::BIGINT`],
    ];
    const [resultType, build, sql, inexact] = dice.pick(
      chain.ordered ? [...byValue, ...byOrder] : byValue,
    );
    chain.addColumn({ type: resultType, build, inexact }, sql, keys);
  },

  sliceMax(chain, dice) {
    const keys = chain.someKeys();
    const { name } = dice.pick(chain.exact);
    const count = dice.pick([1, 2, 9]);
    const step = (table) => table.groupBy(namesOf(keys)).sliceMax(name, { n: count }).ungroup();
    chain.add(
      step,
      `SELECT * FROM ${chain.last} QUALIFY rank() OVER (${partitionBy(keys)} ORDER BY ${name} DESC) <= ${count}`,
      { ordered: false },
    );
  },

  fill(chain, dice) {
    if (!chain.ordered) return;
    const { name } = dice.pick(chain.columns);
    chain.add(
      (table) => table.fill(name),
      `SELECT * REPLACE (last_value(${name} IGNORE NULLS) OVER (ORDER BY _o) AS ${name}) FROM ${chain.last}`,
    );
  },

  join(chain, dice) {
    if (Object.keys(chain.tables).length > 2) return;
    const kind = dice.pick(["inner", "left", "right", "full", "semi", "anti", "cross"]);
    const other = chain.newTable(kind === "cross" ? [0, 3, 9] : [0, 1, 9, 20, 45]);
    const left =
      kind === "cross"
        ? []
        : [...new Map(dice.some(chain.exact, 2).map((column) => [column.type, column])).values()];
    const right = left.map(({ type }) => other.columns.find((column) => column.type === type));
    const nullsMatch = dice.chance(0.3);
    const options =
      kind === "cross"
        ? {}
        : { by: Object.fromEntries(left.map(({ name }, i) => [name, right[i].name])), nullsMatch };
    const on =
      left
        .map(
          ({ name }, i) => `${name} ${nullsMatch ? "IS NOT DISTINCT FROM" : "="} ${right[i].name}`,
        )
        .join(" AND ") || "true";
    const added =
      kind === "semi" || kind === "anti"
        ? []
        : other.columns.filter((column) => !right.includes(column));
    const kept = chain.columns.map((column) =>
      left.includes(column) && added.length > 0
        ? `coalesce(${column.name}, ${right[left.indexOf(column)].name}) AS ${column.name}`
        : column.name,
    );
    const sql = `SELECT ${[...kept, ...namesOf(added)]}, 0 AS _o FROM ${chain.last} ${kind.replace("cross", "inner")} JOIN ${other.name} ON ${on}`;
    chain.add((table, tables) => table[`${kind}Join`](tables[other.name], options), sql, {
      columns: [...chain.columns, ...added],
      ordered: false,
    });
  },

  withItself(chain, dice) {
    const operation = dice.pick(
      chain.exact.length === chain.columns.length
        ? ["bindRows", "union", "intersect", "except"]
        : ["bindRows"],
    );
    const { build, sql } = randomExpression(dice, chain.columns, "boolean", 1);
    const part = (order, where) =>
      `SELECT ${namesOf(chain.columns)}, ${order} AS _o FROM ${chain.last} WHERE ${where}`;
    const query =
      operation === "bindRows"
        ? `${part("_o", "true")} UNION ALL ${part(`_o + 1 + (SELECT max(_o) FROM ${chain.last})`, sql)}`
        : `${part(0, "true")} ${operation} ${part(0, sql)}`;
    chain.add((table) => table[operation](table.filter(build)), query, {
      ordered: chain.ordered && operation === "bindRows",
    });
  },

  pivotLonger(chain, dice) {
    const { type } = dice.pick(chain.exact);
    const chosen = chain.exact.filter((column) => column.type === type).slice(0, 3);
    const [namesTo, valuesTo] = [dice.name(), dice.name()];
    const rest = chain.columns.filter((column) => !chosen.includes(column));
    const parts = chosen.map(
      ({ name }, i) =>
        `SELECT ${[...namesOf(rest), `'${name}' AS ${namesTo}`]}, ${name} AS ${valuesTo}, _o * 3 + ${i} AS _o FROM ${chain.last}`,
    );
    const columns = [...rest, { name: namesTo, type: "string" }, { name: valuesTo, type }];
    chain.add(
      (table) => table.pivotLonger(namesOf(chosen), { namesTo, valuesTo }),
      parts.join(" UNION ALL "),
      { columns },
    );
  },
};

const WEIGHTED = [...Object.values(VERBS), VERBS.mutate, VERBS.filter, VERBS.join, VERBS.summarize];

export function randomChain(dice, sizes) {
  const chain = new Chain(dice, sizes);
  for (let left = 1 + dice.below(6); left > 0; left--) dice.pick(WEIGHTED)(chain, dice);
  return chain;
}
