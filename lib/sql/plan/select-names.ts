// The first half of planning a SELECT: every name is resolved, and every clause becomes nodes whose
// own names are keys such as "#12". What a key stands for is known once the plan is assembled.

import { constantOf, f } from "../../expr/catalogue/sql-forms.js";
import { ScalarInterner } from "../../expr/interner.js";
import { type ExprNode, nameNode } from "../../expr/node.js";
import type { Column } from "../../expr/scalar.js";
import type { GroupingSet } from "../../plan/grouping-sets.js";
import { TindraError } from "../../support/errors.js";
import { postOrder } from "../../support/graph.js";
import { quote } from "../../support/names.js";
import type {
  Expression,
  OrderItem,
  QuerySyntax,
  SelectItem,
  SelectSyntax,
  SubqueryExpression,
} from "../parse/syntax.js";
import { childrenOf, isAggregate, type Surroundings, translate, withFields } from "../translate.js";
import { findField, type RelationField, sameName, unknownColumn } from "./relation.js";
import type { PreparedQuery } from "./subqueries.js";

/** Resolves a name in the query around a subquery: to its key there, and the struct fields after it. */
export type OuterNames = (
  parts: readonly string[],
) => { key: string; rest: readonly string[] } | undefined;

export interface PendingSubquery {
  readonly key: string;
  readonly form: SubqueryExpression["form"];
  readonly query: PreparedQuery;
  readonly sought?: ExprNode;
}

interface Item {
  readonly name: string;
  readonly value: Expression;
}

export class SelectNames {
  readonly columns = new Map<string, Column>();
  /** The key here of each outer column, by its key in the query around. */
  readonly outerKeys = new Map<string, string>();
  /** Subqueries by when they are joined: before WHERE is finished, before grouping, or after it. */
  readonly subqueries = {
    where: [] as PendingSubquery[],
    rows: [] as PendingSubquery[],
    groups: [] as PendingSubquery[],
  };
  readonly aggregates: ExprNode[] = [];
  readonly items: readonly Item[];
  /** Positions among the keys. Known after `groupBy`. */
  groupingSets: readonly GroupingSet[] | undefined;

  readonly #select: SelectSyntax;
  readonly #fields: readonly RelationField[];
  readonly #outer: OuterNames | undefined;
  readonly #prepare: (query: QuerySyntax, outer: OuterNames) => PreparedQuery;
  readonly #itemNodes: ExprNode[] = [];
  /** Equal expressions have one shape, by which GROUP BY's are recognised in other clauses. */
  readonly #shapeNumbers = new Map<string, number>();
  readonly #shapes = new Map<ExprNode, number>();
  readonly #groupKeys = new Map<number, ExprNode>();
  #keyCount = 0;
  readonly #constants = new ScalarInterner();

  constructor(
    select: SelectSyntax,
    fields: readonly RelationField[],
    outer: OuterNames | undefined,
    prepare: (query: QuerySyntax, outer: OuterNames) => PreparedQuery,
  ) {
    this.#select = select;
    this.#fields = fields;
    this.#outer = outer;
    this.#prepare = prepare;
    this.items = select.items.flatMap((item) => this.#expand(item));
  }

  where(condition: Expression): ExprNode {
    return this.#translate(condition, "WHERE", 0);
  }

  /** Returns each key's expression. From then on, that expression is the key "group 0" and so on. */
  groupBy(): ExprNode[] {
    const { groupBy = [] } = this.#select;
    const listed =
      groupBy === "all"
        ? this.items
            .map(({ value }) => value)
            .filter((value) => this.#aggregatesIn(value).length === 0)
        : groupBy.map((key) => this.#groupedBy(key));
    const all = listed.map((key) => this.#translate(key, "GROUP BY", 0));
    const shapes = [...new Set(all.map((node) => this.#shapes.get(node)))];
    const nodes = shapes.map(
      (shape) => all.find((node) => this.#shapes.get(node) === shape) as ExprNode,
    );
    this.groupingSets = this.#select.groupingSets?.map((set) => [
      ...new Set(set.map((key) => shapes.indexOf(this.#shapes.get(all[key])))),
    ]);
    this.#keyCount = nodes.length;
    nodes.forEach((node, i) => {
      // Constants need no grouping, and functions that take them must still see them as constants.
      if (node.kind !== "bound" || this.groupingSets)
        this.#groupKeys.set(
          this.#shapes.get(node) as number,
          this.#shaped(nameNode(`group ${i}`), `group ${i}`),
        );
    });
    return nodes;
  }

  /** Each may use the aliases before it. */
  selectList(): ExprNode[] {
    for (const { value } of this.items)
      this.#itemNodes.push(this.#translate(value, "SELECT", this.#itemNodes.length));
    return this.#itemNodes;
  }

  having(condition: Expression): ExprNode {
    return this.#translate(condition, "HAVING", this.items.length);
  }

  orderBy(keys: readonly OrderItem[]): (Omit<OrderItem, "value"> & { value: ExprNode })[] {
    return keys.flatMap((key) => {
      const { value } = key;
      const name = value.kind === "column" && value.parts.length === 1 ? value.parts[0] : undefined;
      const place =
        this.#ordinal(value, "ORDER BY") ??
        (name === undefined ? -1 : this.#aliasPlace(name, this.items.length));
      if (place < 0 && sameName(name, "all") && !findField(this.#fields, ["all"]))
        return this.#itemNodes.map((node) => ({ ...key, value: node }));
      return [
        {
          ...key,
          value: this.#itemNodes[place] ?? this.#translate(value, "ORDER BY", this.items.length),
        },
      ];
    });
  }

  #expand(item: SelectItem): Item[] {
    if (item.kind === "value") {
      const { value } = item;
      const found = value.kind === "column" ? findField(this.#fields, value.parts) : undefined;
      const plainName =
        value.kind === "column"
          ? found?.rest.length === 0
            ? found.field.name
            : value.parts.at(-1)
          : undefined;
      return [{ name: item.alias ?? plainName ?? item.text, value }];
    }
    const { qualifier } = item;
    const fields = this.#fields.filter((field) =>
      qualifier === undefined ? !field.hidden : sameName(field.qualifier, qualifier),
    );
    if (fields.length === 0)
      throw new TindraError(
        "UNKNOWN_TABLE",
        `SQL: ${qualifier === undefined ? "* needs a FROM" : `there is no table ${quote(qualifier)} in FROM`}.`,
      );
    const stray = item.except.find((name) => !fields.some((field) => sameName(field.name, name)));
    if (stray !== undefined) throw unknownColumn(fields, [stray]);
    return fields
      .filter((field) => !item.except.some((name) => sameName(field.name, name)))
      .map((field) => {
        const value: Expression = { kind: "value", node: nameNode(this.#keyOf(field)) };
        return { name: field.name, value };
      });
  }

  #ordinal(key: Expression, clause: string): number | undefined {
    const place = key.kind === "value" && !key.isParameter ? constantOf(key.node) : undefined;
    if (!Number.isInteger(place)) return undefined;
    if (this.items[(place as number) - 1]) return (place as number) - 1;
    throw new TindraError(
      "INVALID_EXPRESSION",
      `SQL: ${clause} ${place} is not among the ${this.items.length} selected columns.`,
    );
  }

  #aliasPlace(name: string, before: number): number {
    const earlier = this.items.slice(0, before);
    const exact = earlier.findIndex((item) => item.name === name);
    return exact >= 0 ? exact : earlier.findIndex((item) => sameName(item.name, name));
  }

  #groupedBy(key: Expression): Expression {
    const isAlias =
      key.kind === "column" && key.parts.length === 1 && !findField(this.#fields, key.parts);
    return (
      this.items[
        this.#ordinal(key, "GROUP BY") ??
          (isAlias ? this.#aliasPlace(key.parts[0], this.items.length) : -1)
      ]?.value ?? key
    );
  }

  #within(expressions: readonly Expression[]): Expression[] {
    return postOrder(expressions, (expression) => childrenOf(expression, this.#select));
  }

  #aggregatesIn(expression: Expression): Expression[] {
    return this.#within([expression]).filter(isAggregate);
  }

  #keyOf({ column }: RelationField): string {
    this.columns.set(`#${column.id}`, column);
    return `#${column.id}`;
  }

  readonly #findName: OuterNames = (parts) => {
    const own = findField(this.#fields, parts);
    if (own) return { key: this.#keyOf(own.field), rest: own.rest };
    const outer = this.#outer?.(parts);
    if (!outer) return undefined;
    if (!this.outerKeys.has(outer.key))
      this.outerKeys.set(outer.key, `outer ${this.outerKeys.size}`);
    return { key: this.outerKeys.get(outer.key) as string, rest: outer.rest };
  };

  #shaped(node: ExprNode, shape: string): ExprNode {
    if (!this.#shapeNumbers.has(shape)) this.#shapeNumbers.set(shape, this.#shapeNumbers.size);
    this.#shapes.set(node, this.#shapeNumbers.get(shape) as number);
    return node;
  }

  #shapeOf(expression: Expression, node: ExprNode, parts: readonly ExprNode[]): string {
    if (expression.kind === "call") {
      const { name, distinct, over } = expression;
      return over || name.startsWith("rand")
        ? `unique ${this.#shapeNumbers.size}`
        : `${name} ${+!!distinct} (${parts.map((part) => this.#shapes.get(part))})`;
    }
    if (node.kind === "bound" && node.scalar.kind === "literal")
      return this.#constants.optionsKey({ ...node.scalar });
    if (node.kind === "name") return node.name;
    return expression.kind === "column"
      ? `field ${expression.parts.join(".").toLowerCase()}`
      : `unique ${this.#shapeNumbers.size}`;
  }

  /** A bit for each key, from the highest, which is 1 where the row's set lacks that key. */
  #groupingId(keys: readonly ExprNode[]): ExprNode {
    const places = keys.map((key) => {
      const [, place] = (key.kind === "name" && /^group (\d+)$/.exec(key.name)) || [];
      if (place) return place;
      throw new TindraError("INVALID_EXPRESSION", "SQL: grouping takes only the keys of GROUP BY.");
    });
    const all = Array.from({ length: this.#keyCount }, (_, i) => i);
    return (places.length > 0 ? places : all)
      .map((place) => nameNode(`grouping ${place}`))
      .reduce((id, flag) => f("add", f("mul", id, 2), flag));
  }

  /** Whether an alias hides the column of the same name, as in `sum(x) AS x … HAVING x > 1`. */
  #aliasLeads(parts: readonly string[], clause: string): boolean {
    if (parts.length > 1 || clause !== "HAVING") return parts.length === 1 && clause === "ORDER BY";
    const column = findField(this.#fields, parts)?.field.column;
    return !this.#groupKeys.has(this.#shapeNumbers.get(`#${column?.id}`) ?? -1);
  }

  /** The first `aliases` items can be used by name. */
  #translate(root: Expression, clause: string, aliases: number): ExprNode {
    const onRows = clause === "WHERE" || clause === "GROUP BY";
    const aggregated = new Set(
      this.#within(this.#aggregatesIn(root).flatMap((call) => childrenOf(call, this.#select))),
    );
    const around: Surroundings = {
      clause,
      allowsAggregates: !onRows,
      windows: this.#select.windows,
      column: (parts, expression) => {
        const aliasLeads = !aggregated.has(expression) && this.#aliasLeads(parts, clause);
        const place =
          !aliasLeads && findField(this.#fields, parts) ? -1 : this.#aliasPlace(parts[0], aliases);
        if (place >= 0) return withFields(this.#itemNodes[place], parts.slice(1));
        const found = this.#findName(parts);
        if (!found) throw unknownColumn(this.#fields, parts);
        return withFields(nameNode(found.key), found.rest);
      },
      subquery:
        clause === "GROUP BY"
          ? undefined
          : (expression, [sought]) => {
              const list =
                this.subqueries[
                  clause === "WHERE" ? "where" : aggregated.has(expression) ? "rows" : "groups"
                ];
              const key = `subquery ${Object.values(this.subqueries).flat().length}`;
              list.push({
                key,
                form: expression.form,
                query: this.#prepare(expression.query, this.#findName),
                sought,
              });
              return nameNode(key);
            },
      grouping: onRows || !this.groupingSets ? undefined : (args) => this.#groupingId(args),
      after: (expression, node, parts) => {
        if (isAggregate(expression)) {
          if (aggregated.has(expression))
            throw new TindraError(
              "INVALID_EXPRESSION",
              "SQL: an aggregate cannot be inside another. Use a subquery.",
            );
          this.aggregates.push(node);
        }
        if (!this.#shapes.has(node)) this.#shaped(node, this.#shapeOf(expression, node, parts));
        return this.#groupKeys.get(this.#shapes.get(node) as number) ?? node;
      },
    };
    return translate(root, around);
  }
}
