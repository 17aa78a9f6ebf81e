// Writes a plan as one Spark SQL query. Steps share a SELECT where its clauses allow, and otherwise
// the earlier ones become a common table. SQL has no row order, so a sort travels as its keys.
import type { Frame } from "../../expr/catalogue/definition.js";
import { type Column, columnsIn, type Scalar } from "../../expr/scalar.js";
import { type Liveness, traceColumns } from "../../plan/liveness.js";
import type {
  JoinNode,
  Measure,
  Plan,
  Query,
  SortKey,
  UnionNode,
  WindowNode,
} from "../../plan/nodes.js";
import { dropUnneededOrder } from "../../plan/optimizer/drop-order.js";
import { mergeExtends } from "../../plan/optimizer/merge-extends.js";
import { pruneColumns } from "../../plan/optimizer/prune-columns.js";
import { countReaders, dependsOnOrder, inputsOf, isPositional, topDown } from "../../plan/shape.js";
import { sqlName } from "./literals.js";
import { measureToSql, scalarToSql } from "./scalars.js";

/** The clauses of a SELECT, in the order that they run. */
const Stage = { from: 0, where: 1, group: 2, window: 3, limit: 4 } as const;
const LONGEST_INLINED = 120;
const JOINS = {
  inner: "JOIN",
  left: "LEFT JOIN",
  single: "LEFT JOIN",
  right: "RIGHT JOIN",
  full: "FULL JOIN",
  semi: "LEFT SEMI JOIN",
  anti: "LEFT ANTI JOIN",
};

interface Select {
  readonly from: string;
  /** The text of each column that it can give. */
  readonly texts: Map<number, { column: Column; text: string }>;
  readonly stage: number;
  readonly where?: readonly string[];
  readonly groupBy?: readonly string[];
  readonly order: readonly SortKey[];
  readonly limit?: string;
}

const textIn =
  ({ texts }: Select) =>
  (column: Column): string =>
    texts.get(column.id)?.text as string;

function orderText(select: Select, keys: readonly SortKey[]): string {
  return keys
    .map(
      ({ column, descending, nullsFirst }) =>
        `${textIn(select)(column)}${descending ? " DESC" : ""} NULLS ${nullsFirst ? "FIRST" : "LAST"}`,
    )
    .join(", ");
}

function frameText(frame: Frame | undefined): string {
  const bound = (offset: number | null | undefined, side: string) =>
    offset === 0
      ? "CURRENT ROW"
      : offset
        ? `${Math.abs(offset)} ${offset < 0 ? "PRECEDING" : "FOLLOWING"}`
        : `UNBOUNDED ${side}`;
  return `${(frame?.unit ?? "rows").toUpperCase()} BETWEEN ${bound(frame?.start, "PRECEDING")} AND ${bound(frame?.end, "FOLLOWING")}`;
}

function windowText(
  select: Select,
  { partitionBy, orderBy }: WindowNode,
  measure: Measure,
): string {
  const keys = dependsOnOrder(measure) ? [...orderBy, ...select.order] : orderBy;
  const order =
    orderText(select, keys) || (dependsOnOrder(measure) ? "monotonically_increasing_id()" : "");
  const partition = partitionBy.map(textIn(select)).join(", ");
  const parts = [
    partition && `PARTITION BY ${partition}`,
    order && `ORDER BY ${order}`,
    order && !isPositional(measure) && frameText(measure.frame),
  ];
  return `${measureToSql(measure, measure.args.map(textIn(select)))} OVER (${parts.filter(Boolean).join(" ")})`;
}

function render(
  select: Select,
  items: readonly string[],
  sorted: boolean,
  separator: string,
): string {
  const clause = (word: string, text: string | undefined) => (text ? [`${word} ${text}`] : []);
  return [
    `SELECT ${items.join(", ") || "1"}`,
    `FROM ${select.from}`,
    ...clause("WHERE", select.where?.join(" AND ")),
    ...clause("GROUP BY", select.groupBy?.join(", ")),
    ...clause("ORDER BY", sorted || select.limit ? orderText(select, select.order) : ""),
    ...clause("LIMIT", select.limit),
  ].join(separator);
}

const aliased = (text: string, name: string): string =>
  text === name ? name : `${text} AS ${name}`;

class SqlWriter {
  readonly tables: string[] = [];
  readonly #names = new Map<number, string>();
  readonly #taken = new Set<string>();

  /** A name that no other column has, in any case. */
  #nameOf({ id, name }: Column): string {
    if (!this.#names.has(id)) {
      const stem = name.replace(/\W+/g, "_").replace(/^_+|_+$/g, "") || "c";
      let unique = stem;
      if (this.#taken.has(unique.toLowerCase())) unique = `${stem}_${this.#taken.size}`;
      while (this.#taken.has(unique.toLowerCase())) unique += "_";
      this.#taken.add(unique.toLowerCase());
      this.#names.set(id, sqlName(unique));
    }
    return this.#names.get(id) as string;
  }

  #reading(from: string, columns: readonly Column[], order: readonly SortKey[] = []): Select {
    return {
      from,
      texts: new Map(columns.map((column) => [column.id, { column, text: this.#nameOf(column) }])),
      stage: Stage.from,
      order,
    };
  }

  #define(text: string): string {
    this.tables.push(`q${this.tables.length + 1} AS (${text})`);
    return `q${this.tables.length}`;
  }

  /** Makes a common table of a SELECT. Only `wanted` and the keys of its order stay. */
  seal(select: Select, wanted: readonly Column[]): Select {
    const columns = [
      ...new Map(
        [...wanted, ...select.order.map(({ column }) => column)].map((column) => [
          column.id,
          column,
        ]),
      ).values(),
    ];
    const items = columns.map((column) => aliased(textIn(select)(column), this.#nameOf(column)));
    return this.#reading(this.#define(render(select, items, false, " ")), columns, select.order);
  }

  write(node: Plan, inputs: readonly Select[], { fromInputs, needed }: Liveness): Select {
    if (node.kind === "scan") {
      const { label, format, fields } = node.source;
      // Taken now, so that no computed column can shadow one of these in ORDER BY.
      for (const column of node.columns) this.#nameOf(column);
      const texts = new Map(
        node.columns.map((column, i) => [
          column.id,
          { column, text: sqlName(fields[node.positions[i]].name) },
        ]),
      );
      return {
        from: format === "memory" ? sqlName(label) : `${format}.${sqlName(label)}`,
        texts,
        stage: Stage.from,
        order: [],
      };
    }
    if (node.kind === "range") {
      const texts = new Map([[node.column.id, { column: node.column, text: "id" }]]);
      return {
        from: `range(${node.start}, ${node.start + node.count * node.step}, ${node.step})`,
        texts,
        stage: Stage.from,
        order: [],
      };
    }
    if (node.kind === "union") return this.#union(node, inputs);
    if (node.kind === "join")
      return this.#join(
        node,
        inputs.map((input, i) => this.seal(input, fromInputs[i])),
      );
    const before = (stage: number) =>
      inputs[0].stage > stage ? this.seal(inputs[0], fromInputs[0]) : inputs[0];
    const adding = (
      select: Select,
      stage: number,
      added: readonly (readonly [Column, string])[],
    ): Select => ({
      ...select,
      stage,
      texts: new Map([
        ...select.texts,
        ...added.map(([column, text]) => [column.id, { column, text }] as const),
      ]),
    });
    switch (node.kind) {
      case "extend":
        return this.#extend(inputs[0], node.entries, [...needed.values()]);
      case "filter": {
        const select = before(Stage.where);
        return {
          ...select,
          stage: Stage.where,
          where: [...(select.where ?? []), scalarToSql(node.condition, textIn(select))],
        };
      }
      case "aggregate": {
        const hasConstantKey = node.keys.some((key) =>
          /^\(?-?\d+\)?$/.test(textIn(inputs[0])(key)),
        );
        const select = before(hasConstantKey ? -1 : Stage.where);
        const measures = node.measures.map(
          (measure) =>
            [measure.column, measureToSql(measure, measure.args.map(textIn(select)))] as const,
        );
        return {
          ...adding(select, Stage.group, measures),
          groupBy: node.keys.map(textIn(select)),
          order: [],
        };
      }
      case "window": {
        const select = before(Stage.group);
        return adding(
          select,
          Stage.window,
          node.measures.map((measure) => [measure.column, windowText(select, node, measure)]),
        );
      }
      case "rowIndex": {
        const select = before(Stage.group);
        const order = orderText(select, select.order) || "monotonically_increasing_id()";
        return adding(select, Stage.window, [
          [node.column, `(row_number() OVER (ORDER BY ${order}) - 1L)`],
        ]);
      }
      case "sort": {
        const select = before(Stage.window);
        return {
          ...select,
          order: [
            ...node.keys,
            ...select.order.filter(
              ({ column }) => !node.keys.some((key) => key.column.id === column.id),
            ),
          ],
        };
      }
      case "limit":
        return {
          ...before(Stage.window),
          stage: Stage.limit,
          limit: `${Math.min(node.count, 2 ** 31 - 1 - node.offset)}${node.offset ? ` OFFSET ${node.offset}` : ""}`,
        };
      case "unnest": {
        const select = before(-1);
        const names = node.lists.map(({ element }) => this.#nameOf(element));
        const lists = node.lists.map(({ list }) => textIn(select)(list)).join(", ");
        const from = `${select.from} LATERAL VIEW ${node.keepEmpty ? "OUTER " : ""}inline(arrays_zip(${lists})) elements AS ${names.join(", ")}`;
        return {
          ...adding(
            select,
            Stage.from,
            node.lists.map(({ element }, i) => [element, names[i]]),
          ),
          from,
        };
      }
      case "repartition": {
        const select = before(-1);
        const hint = `/*+ REPARTITION(${[node.count, ...node.keys.map(textIn(select))].join(", ")}) */`;
        return { ...select, from: this.#define(`SELECT ${hint} * FROM ${select.from}`) };
      }
    }
  }

  #extend(
    input: Select,
    entries: readonly { column: Column; value: Scalar }[],
    needed: readonly Column[],
  ): Select {
    let select = { ...input, texts: new Map(input.texts) };
    entries.forEach(({ column, value }, i) => {
      if (columnsIn([value]).some((used) => textIn(select)(used).length > LONGEST_INLINED)) {
        const stillUsed = [...needed, ...columnsIn(entries.slice(i).map((entry) => entry.value))];
        select = this.seal(
          select,
          stillUsed.filter(({ id }) => select.texts.has(id)),
        );
      }
      select.texts.set(column.id, { column, text: scalarToSql(value, textIn(select)) });
    });
    return select;
  }

  #union(node: UnionNode, inputs: readonly Select[]): Select {
    if (inputs.length === 1) {
      const [select] = inputs;
      const renamed = node.columns.map(
        (column, i) =>
          [column.id, { column, text: textIn(select)(node.inputs[0].columns[i]) }] as const,
      );
      return { ...select, texts: new Map([...select.texts, ...renamed]) };
    }
    const parts = inputs.map((select, part) => {
      const items = node.inputs[part].columns.map((column, i) =>
        aliased(textIn(select)(column), this.#nameOf(node.columns[i])),
      );
      return `(${render(select, items, false, " ")})`;
    });
    return this.#reading(this.#define(parts.join(" UNION ALL ")), node.columns);
  }

  #join(node: JoinNode, [left, right]: readonly Select[]): Select {
    const order = node.ordered ? left.order : [];
    // The keys of an order are not part of either side's promise to share no column.
    const qualified = (side: string, { texts }: Select) =>
      [...texts].map(
        ([id, { column, text }]) => [id, { column, text: `${side}.${text}` }] as const,
      );
    const both: Select = {
      from: "",
      texts: new Map([...qualified("r", right), ...qualified("l", left)]),
      stage: Stage.from,
      order,
    };
    const text = textIn(both);
    const tests = node.keys.map(
      (key) => `${text(key.left)} ${key.nullsMatch ? "<=>" : "="} ${text(key.right)}`,
    );
    if (node.condition) tests.push(scalarToSql(node.condition, text));
    const on = tests.join(" AND ") || "TRUE";
    if (node.type !== "mark")
      return { ...both, from: `${left.from} l ${JOINS[node.type]} ${right.from} r ON ${on}` };
    const mark = node.mark as Column;
    both.texts.set(mark.id, {
      column: mark,
      text: `EXISTS (SELECT 1 FROM ${right.from} r WHERE ${on})`,
    });
    return { ...both, from: `${left.from} l`, stage: Stage.window };
  }
}

export function planToSql(query: Query): string {
  const plan = dropUnneededOrder(pruneColumns({ ...query, plan: mergeExtends(query.plan) }));
  const traced = traceColumns({ plan, columns: query.columns }, false);
  const readers = countReaders(plan);
  const writer = new SqlWriter();
  const selects = new Map<Plan, Select>();
  for (const node of topDown(plan).reverse()) {
    const liveness = traced.get(node) as Liveness;
    const select = writer.write(
      node,
      inputsOf(node).map((input) => selects.get(input) as Select),
      liveness,
    );
    const shared = readers.get(node) !== 1 && node.kind !== "scan";
    selects.set(node, shared ? writer.seal(select, [...liveness.needed.values()]) : select);
  }
  let last = selects.get(plan) as Select;
  // ORDER BY reads a bare name as the result's column, which may not be the one that it means.
  const shadowed = ({ column }: SortKey) =>
    query.names.some(
      (name, i) =>
        query.columns[i].id !== column.id &&
        textIn(last)(column).toLowerCase().includes(name.toLowerCase()),
    );
  if (last.order.some(shadowed)) {
    const sealed = writer.seal(last, query.columns);
    last = {
      ...sealed,
      texts: new Map(
        [...sealed.texts].map(([id, { column, text }]) => [
          id,
          { column, text: `${sealed.from}.${text}` },
        ]),
      ),
    };
  }
  const items = query.columns.map((column, i) =>
    aliased(textIn(last)(column), sqlName(query.names[i])),
  );
  return `${writer.tables.length > 0 ? `WITH ${writer.tables.join(",\n  ")}\n` : ""}${render(last, items, true, "\n")}`;
}
