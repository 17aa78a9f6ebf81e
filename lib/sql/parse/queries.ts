import { checkSetCount, cubeOf, rollupOf } from "../../plan/grouping-sets.js";
import { ExpressionParser } from "./expressions.js";
import type {
  Alias,
  Expression,
  FromItem,
  JoinSyntax,
  QueryBody,
  QuerySyntax,
  SelectItem,
  SelectSyntax,
  SetOperation,
  WindowClause,
} from "./syntax.js";

const JOIN_TYPES = [
  "inner",
  "cross",
  "left semi",
  "left anti",
  "left outer",
  "left",
  "right outer",
  "right",
  "full outer",
  "full",
  "semi",
  "anti",
];

/** Parses Spark SQL's SELECT. */
export class QueryParser extends ExpressionParser {
  /** Whether to refuse grouping sets, which a cluster runs in one pass and by its own rules. */
  leavesSubtotals = false;

  query(): QuerySyntax {
    return this.in.nested(() => ({
      with: this.#commonTables(),
      body: this.#sets(["union", "except", "minus"], () =>
        this.#sets(["intersect"], () => this.#term()),
      ),
      orderBy: this.in.accept("order by") ? this.orderItems() : [],
      limit: this.in.accept("limit all", "limit") === "limit" ? this.expression() : undefined,
      offset: this.in.accept("offset") && this.expression(),
    }));
  }

  #commonTables(): QuerySyntax["with"] {
    if (this.in.sees("with recursive")) this.in.refuse("WITH RECURSIVE");
    if (!this.in.accept("with")) return [];
    return this.in.list(() => {
      const alias = { name: this.in.name(), columns: this.#names() };
      this.in.accept("as");
      return { alias, query: this.in.inParentheses(() => this.query()) };
    });
  }

  #names(): string[] | undefined {
    return this.in.sees("(") && !this.seesQuery(1)
      ? this.in.inParentheses(() => this.in.list(() => this.in.name()))
      : undefined;
  }

  #sets(
    operators: readonly ("minus" | SetOperation["operator"])[],
    operand: () => QueryBody,
  ): QueryBody {
    const first = operand();
    const operations: SetOperation[] = [];
    for (let word = this.in.accept(...operators); word; word = this.in.accept(...operators)) {
      operations.push({
        operator: word === "minus" ? "except" : word,
        all: this.in.accept("all", "distinct") === "all",
        right: operand(),
      });
    }
    return operations.length > 0 ? { kind: "sets", first, operations } : first;
  }

  #term(): QueryBody {
    if (this.in.sees("("))
      return { kind: "nested", query: this.in.inParentheses(() => this.query()) };
    if (this.in.sees("values")) return this.#values();
    this.in.expect("select");
    return this.#select();
  }

  #values(): QueryBody {
    this.in.expect("values");
    const row = () =>
      this.in.sees("(")
        ? this.in.inParentheses(() => this.in.list(() => this.expression()))
        : [this.expression()];
    return { kind: "values", rows: this.in.list(row) };
  }

  #select(): SelectSyntax {
    const namedWindow = (): [string, WindowClause] => {
      const name = this.in.name().toLowerCase();
      this.in.expect("as");
      return [name, this.window()];
    };
    return {
      kind: "select",
      distinct: this.in.accept("distinct", "all") === "distinct",
      items: this.in.list(() => this.#selectItem()),
      from: this.in.accept("from") ? this.in.list(() => this.#joins()) : [],
      where: this.in.accept("where") && this.expression(),
      ...(this.in.accept("group by") && this.#groupBy()),
      having: this.in.accept("having") && this.expression(),
      windows: new Map(this.in.accept("window") ? this.in.list(namedWindow) : []),
    };
  }

  #groupBy(): Pick<SelectSyntax, "groupBy" | "groupingSets"> {
    if (this.in.accept("all")) return { groupBy: "all" };
    const groupBy: Expression[] = [];
    let hasSubtotals = false;
    const key = () => groupBy.push(this.expression()) - 1;
    const list = <T>(item: () => T) => this.in.inParentheses(() => this.in.list(item));
    const keys = (): number[] => {
      if (this.in.accept("( )")) return [];
      return this.#seesTuple() ? list(key) : [key()];
    };
    const setsOf = (kind: string, items: readonly number[][]) => {
      hasSubtotals = true;
      if (this.leavesSubtotals) this.in.refuse(kind.toUpperCase());
      if (kind === "grouping sets") return items;
      return (kind === "rollup" ? rollupOf(items) : cubeOf("CUBE", items)).map((set) => set.flat());
    };
    const item = (isNested: boolean): readonly number[][] => {
      const kind = this.in.sees("(", 1)
        ? this.in.accept("rollup", "cube")
        : this.in.accept("grouping sets");
      if (!kind) return [isNested ? keys() : [key()]];
      const nested = () => this.in.nested(() => item(true));
      return setsOf(kind, kind === "grouping sets" ? list(nested).flat() : list(keys));
    };
    const items = this.in.list(() => item(false));
    const suffix = this.in.accept("with rollup", "with cube")?.slice("with ".length);
    const factors = suffix
      ? [setsOf(suffix, items.flat())]
      : this.in.sees("grouping sets")
        ? [item(false)]
        : items;
    if (!hasSubtotals) return { groupBy };
    checkSetCount(
      "GROUP BY",
      factors.reduce((count, sets) => count * sets.length, 1),
    );
    const groupingSets = factors.reduce((all, sets) =>
      all.flatMap((first) => sets.map((set) => [...first, ...set])),
    );
    return { groupBy, groupingSets };
  }

  /** Whether a parenthesis opens several keys, and not the start of one. */
  #seesTuple(): boolean {
    if (!this.in.sees("(")) return false;
    for (let [ahead, depth] = [1, 1]; depth > 0 && this.in.peek(ahead).kind !== "end"; ahead++) {
      if (depth === 1 && this.in.sees(",", ahead)) return true;
      depth += Number(this.in.sees("(", ahead)) - Number(this.in.sees(")", ahead));
    }
    return false;
  }

  #selectItem(): SelectItem {
    const first = this.in.peek();
    const qualifier = this.in.sees(". *", 1) ? this.in.name() : undefined;
    if (this.in.accept(qualifier === undefined ? "*" : ". *")) {
      const except =
        this.in.sees("except (") && !this.seesQuery(2) && this.in.accept("except")
          ? this.#names()
          : undefined;
      return { kind: "star", qualifier, except: except ?? [] };
    }
    const value = this.expression();
    const text = this.in.textSince(first);
    return {
      kind: "value",
      value,
      text,
      alias: this.in.accept("as") || this.in.seesName() ? this.in.name() : undefined,
    };
  }

  #alias(): Alias | undefined {
    return this.in.accept("as") || this.in.seesName()
      ? { name: this.in.name(), columns: this.#names() }
      : undefined;
  }

  #joins(): FromItem {
    const first = this.#table();
    const joins: JoinSyntax[] = [];
    for (;;) {
      const natural = this.in.accept("natural");
      const words = this.in.accept("join", ...JOIN_TYPES.map((type) => `${type} join`));
      if (!words)
        return natural
          ? this.in.fail("JOIN")
          : joins.length > 0
            ? { kind: "joins", first, joins }
            : first;
      const type =
        (["semi", "anti", "left", "right", "full"] as const).find((word) => words.includes(word)) ??
        "inner";
      const right = this.#table();
      const on = natural ? undefined : this.in.accept("on") && this.expression();
      joins.push({
        type,
        right,
        on,
        using:
          natural ??
          (!on && this.in.accept("using") ? (this.#names() ?? this.in.fail("(")) : undefined),
      });
    }
  }

  #table(): FromItem {
    return { ...this.in.nested(() => this.#unaliasedTable()), alias: this.#alias() };
  }

  #unaliasedTable(): FromItem {
    if (this.in.sees("values"))
      return { kind: "query", query: { with: [], body: this.#values(), orderBy: [] } };
    if (this.in.sees("(")) {
      let ahead = 1;
      while (this.in.sees("(", ahead)) ahead++;
      const isQuery = this.seesQuery(ahead);
      return this.in.inParentheses(() =>
        isQuery
          ? { kind: "query", query: this.query() }
          : { kind: "joins", first: this.#joins(), joins: [] },
      );
    }
    if (!this.in.seesName()) this.in.fail("a table");
    if (!this.in.sees("(", 1)) {
      const parts = [this.in.name()];
      while (this.in.accept(".")) parts.push(this.in.name());
      return { kind: "table", name: parts.join(".") };
    }
    if (!this.in.accept("range")) this.in.refuse(`The table function ${this.in.peek().text}`);
    return {
      kind: "range",
      args: this.in.inParentheses(() => this.in.list(() => this.expression())),
    };
  }
}
