import type { Frame } from "../../expr/catalogue/definition.js";
import { fitsLong } from "../../expr/literals.js";
import { boundNode, type ExprNode, valueNode } from "../../expr/node.js";
import { literal } from "../../expr/scalar.js";
import { decimalLiteral } from "../../expr/sql-decimals.js";
import type { Origin } from "../../expr/types.js";
import {
  type CallExpression,
  callOf,
  type Expression,
  type OrderItem,
  type QuerySyntax,
  type WindowClause,
} from "./syntax.js";
import type { TokenStream } from "./token-stream.js";

/** Gives the value of a parameter, or its values if it is a list. */
export type Parameters = (name: string) => ExprNode | readonly ExprNode[];

const COMPARISONS = ["<=>", "<>", "<=", ">=", "!=", "==", "=", "<", ">"];
const NILADIC = ["current_date", "current_timestamp"];
const INTERVAL_UNIT =
  /^(year|quarter|month|week|day|hour|minute|second|millisecond|microsecond)s?$/i;

const constant = (value: unknown): Expression => ({ kind: "value", node: valueNode(value) });

/** As in Spark, an exponent or the suffix D or F makes a double, and any other fraction a decimal. */
function numberOf(text: string, origin: Origin): Expression {
  const [, digits, suffix = ""] = /^(.*?)(bd|[ldfsy])?$/.exec(text.toLowerCase()) as string[];
  if (/^\d+$/.test(digits) && !/[df]/.test(suffix) && fitsLong(BigInt(digits)))
    return constant(
      suffix === "l" || BigInt(digits) >= 2n ** 31n ? BigInt(digits) : Number(digits),
    );
  const isDouble = suffix !== "bd" && /[edf]/.test(digits + suffix);
  const exact = isDouble ? undefined : decimalLiteral(digits, origin);
  return { kind: "value", node: boundNode(exact ?? literal("double", Number(digits))) };
}

/** Parses expressions, from the loosest operator to the tightest. */
export abstract class ExpressionParser {
  protected readonly in: TokenStream;
  readonly #parameters: Parameters;
  readonly #literalOrigin: Origin;

  constructor(tokens: TokenStream, parameters: Parameters, exactDecimals = false) {
    this.#literalOrigin = exactDecimals ? "declared" : "literal";
    this.in = tokens;
    this.#parameters = parameters;
  }

  abstract query(): QuerySyntax;

  expression(): Expression {
    return this.in.nested(() =>
      this.#chain(["or"], () => this.#chain(["and"], () => this.#negation())),
    );
  }

  protected seesQuery(ahead = 0): boolean {
    return ["select", "with", "values"].some((keyword) => this.in.sees(keyword, ahead));
  }

  protected orderItems(): OrderItem[] {
    return this.in.list(() => ({
      value: this.expression(),
      descending: this.in.accept("asc", "desc") === "desc",
      nullsFirst: this.in.accept("nulls first", "nulls last") === "nulls first",
    }));
  }

  protected window(): WindowClause {
    if (!this.in.sees("(")) return { base: this.in.name(), partitionBy: [], orderBy: [] };
    return this.in.inParentheses(() => ({
      base:
        this.in.seesName() && !["partition by", "rows", "range"].some((word) => this.in.sees(word))
          ? this.in.name()
          : undefined,
      partitionBy: this.in.accept("partition by") ? this.in.list(() => this.expression()) : [],
      orderBy: this.in.accept("order by") ? this.orderItems() : [],
      frame: this.#frame(),
    }));
  }

  #frame(): Frame | undefined {
    const unit = this.in.accept("rows", "range");
    if (!unit) return undefined;
    const bound = (unbounded: string): number | null => {
      if (this.in.accept(unbounded)) return null;
      if (this.in.accept("current row")) return 0;
      if (this.in.sees("interval"))
        this.in.refuse("An INTERVAL in a frame (give days for dates, or seconds for timestamps)");
      const size = this.in.peek().kind === "number" ? Number(this.in.peek().text) : Number.NaN;
      if (!(unit === "rows" ? Number.isSafeInteger(size) : Number.isFinite(size)))
        this.in.fail("the bound of a frame");
      this.in.next();
      return (this.in.accept("preceding", "following") ??
        this.in.fail("PRECEDING or FOLLOWING")) === "preceding"
        ? -size
        : size;
    };
    const between = this.in.accept("between");
    const start = bound("unbounded preceding");
    if (between) this.in.expect("and");
    return { unit, start, end: between ? bound("unbounded following") : 0 };
  }

  #chain(operators: readonly string[], operand: () => Expression): Expression {
    let left = operand();
    for (
      let operator = this.in.accept(...operators);
      operator;
      operator = this.in.accept(...operators)
    ) {
      left = callOf(operator, left, operand());
    }
    return left;
  }

  #negation(): Expression {
    if (this.in.accept("not", "!"))
      return callOf(
        "not",
        this.in.nested(() => this.#negation()),
      );
    let left = this.#comparison();
    for (let tested = this.#predicate(left); tested; tested = this.#predicate(left)) left = tested;
    return left;
  }

  #comparison(): Expression {
    return this.#chain(COMPARISONS, () => {
      if (["any (", "all (", "some ("].some((word) => this.in.sees(word)) && this.seesQuery(2))
        this.in.refuse("A comparison with ANY, SOME or ALL");
      return this.#chain(["+", "-", "||"], () =>
        this.#chain(["*", "/", "%", "div"], () => this.#signed()),
      );
    });
  }

  #predicate(value: Expression): Expression | undefined {
    const is = this.in.accept("is not", "is");
    const words = ["between", "in", "like", "ilike", "rlike", "regexp"];
    const word = is ?? this.in.accept(...words, ...words.map((plain) => `not ${plain}`));
    if (!word) return undefined;
    const test = is ? this.#isTest(value) : this.#namedTest(word.replace("not ", ""), value);
    return word.includes("not") ? callOf("not", test) : test;
  }

  #isTest(value: Expression): Expression {
    const what =
      this.in.accept("null", "unknown", "true", "false", "distinct from") ??
      this.in.fail("NULL, TRUE, FALSE or DISTINCT FROM");
    if (what === "distinct from") return callOf("not", callOf("<=>", value, this.#comparison()));
    return what === "true" || what === "false"
      ? callOf("<=>", value, constant(what === "true"))
      : callOf("isnull", value);
  }

  #namedTest(word: string, value: Expression): Expression {
    if (word === "in") return this.#membership(value);
    const args = [value, this.#comparison()];
    if (word === "between") this.in.expect("and");
    if (word === "between" || this.in.accept("escape")) args.push(this.#comparison());
    return callOf(word, ...args);
  }

  #membership(value: Expression): Expression {
    const candidates = (): Expression[] => {
      const whole =
        this.in.peek().kind === "parameter" ? this.#parameters(this.in.peek().text) : undefined;
      if (!Array.isArray(whole)) return [this.expression()];
      this.in.next();
      return whole.map((node) => ({ kind: "value", node, isParameter: true }));
    };
    const among = (list: readonly Expression[]): Expression => ({
      kind: "call",
      name: "in",
      args: [value, ...list],
    });
    if (this.in.peek().kind === "parameter") return among(candidates());
    return this.in.inParentheses(() =>
      this.seesQuery()
        ? { kind: "subquery", form: "in", query: this.query(), args: [value] }
        : among(this.in.list(candidates).flat()),
    );
  }

  #signed(): Expression {
    const sign = this.in.accept("-", "+");
    if (sign)
      return callOf(
        sign === "-" ? "negative" : "positive",
        this.in.nested(() => this.#signed()),
      );
    let value = this.#primary();
    for (let mark = this.in.accept(".", "[", "::"); mark; mark = this.in.accept(".", "[", "::")) {
      if (mark === "::") value = this.#castTo(value);
      else if (mark === "." && value.kind === "column")
        value = { kind: "column", parts: [...value.parts, this.in.name()] };
      else value = callOf(mark, value, mark === "." ? constant(this.in.name()) : this.expression());
      if (mark === "[") this.in.expect("]");
    }
    return value;
  }

  #castTo(value: Expression, operator = "cast"): Expression {
    const type = this.in.accept("double precision") ? "double" : this.in.name().toLowerCase();
    if (this.in.sees("<")) this.in.refuse(`A cast to ${type.toUpperCase()}`);
    const sizes = this.in.sees("(")
      ? this.in.inParentheses(() => this.in.list(() => this.expression()))
      : [];
    return callOf(operator, value, constant(type), ...sizes);
  }

  #primary(): Expression {
    const { kind, text } = this.in.peek();
    if (kind === "number") return numberOf(this.in.next().text, this.#literalOrigin);
    if (kind === "string") return constant(this.in.next().text);
    if (kind === "parameter") {
      const node = this.#parameters(this.in.next().text);
      return "kind" in node
        ? { kind: "value", node, isParameter: true }
        : {
            kind: "call",
            name: "array",
            args: node.map((item) => ({ kind: "value", node: item })),
          };
    }
    if (this.in.sees("(")) return this.in.inParentheses(() => this.#parenthesised());
    const special = kind === "word" ? this.#special(text.toLowerCase()) : undefined;
    if (special) return special;
    if (kind === "word" && this.in.sees("(", 1) && !this.seesQuery())
      return this.#call(this.in.next().text.toLowerCase());
    return this.in.seesName()
      ? { kind: "column", parts: [this.in.name()] }
      : this.in.fail("an expression");
  }

  #parenthesised(): Expression {
    if (this.seesQuery())
      return { kind: "subquery", form: "scalar", query: this.query(), args: [] };
    const value = this.expression();
    return this.in.sees(",") ? this.in.refuse("A row of several values in parentheses") : value;
  }

  /** The forms that start with a keyword. */
  #special(word: string): Expression | undefined {
    const beforeText = this.in.peek(1).kind === "string";
    if (this.in.accept("null", "true", "false"))
      return constant(word === "null" ? null : word === "true");
    if (this.in.accept("case")) return this.#case();
    if (NILADIC.includes(word) && !this.in.sees("(", 1))
      return callOf(this.in.next().text.toLowerCase());
    if (beforeText && this.in.accept("date", "timestamp", "x"))
      return callOf(`${word} literal`, constant(this.in.next().text));
    if (
      word === "interval" &&
      (beforeText || this.in.sees("-", 1) || ["number", "parameter"].includes(this.in.peek(1).kind))
    )
      return this.#interval();
    if (!this.in.sees("(", 1)) return undefined;
    if (this.in.accept("exists"))
      return {
        kind: "subquery",
        form: "exists",
        query: this.in.inParentheses(() => this.query()),
        args: [],
      };
    if (this.in.accept("cast", "try_cast")) {
      return this.in.inParentheses(() => {
        const value = this.expression();
        this.in.expect("as");
        return this.#castTo(value, word === "cast" ? word : "try cast");
      });
    }
    if (!this.in.accept("extract", "timestampadd", "timestampdiff")) return undefined;
    return this.in.inParentheses(() => {
      const unit = constant(this.in.name());
      this.in.expect(word === "extract" ? "from" : ",");
      return callOf(
        word === "extract" ? "date_part" : word,
        unit,
        ...this.in.list(() => this.expression()),
      );
    });
  }

  #case(): Expression {
    const subject = this.in.sees("when") ? undefined : this.expression();
    const args: Expression[] = [];
    do {
      this.in.expect("when");
      args.push(subject ? callOf("=", subject, this.expression()) : this.expression());
      this.in.expect("then");
      args.push(this.expression());
    } while (this.in.sees("when"));
    if (this.in.accept("else")) args.push(this.expression());
    this.in.expect("end");
    return { kind: "call", name: "case", args };
  }

  #interval(): Expression {
    this.in.next();
    const [, quoted, unitInside] =
      this.in.peek().kind === "string"
        ? (/^\s*([+-]?\d+)\s*(\w*)\s*$/.exec(this.in.peek().text) ??
          this.in.refuse("An INTERVAL of several units"))
        : [];
    const amount = quoted ? this.in.next() && constant(Number(quoted)) : this.#signed();
    const unit = unitInside || this.in.name();
    if (!INTERVAL_UNIT.test(unit) || this.in.sees("to") || this.in.peek().kind === "number")
      this.in.refuse("This form of INTERVAL");
    return callOf("interval", amount, constant(unit.toLowerCase()));
  }

  #call(name: string): CallExpression {
    this.in.expect("(");
    const distinct = this.in.accept("distinct", "all") === "distinct";
    if (
      name === "trim" &&
      ["both", "leading", "trailing"].some((word) => this.in.sees(word) && !this.in.sees(")", 1))
    )
      this.in.refuse("TRIM with BOTH, LEADING or TRAILING");
    const args: Expression[] = [];
    if (name === "position") {
      args.push(this.#comparison());
      this.in.expect(this.in.sees("in") ? "in" : ",");
    }
    if (!this.in.sees(")") && !(name === "count" && this.in.accept("*"))) {
      do args.push(this.expression());
      while (this.in.accept(",", ...(name.startsWith("substr") ? ["from", "for"] : [])));
    }
    const nulls = () => this.in.accept("ignore nulls", "respect nulls") === "ignore nulls";
    const ignoredInside = nulls();
    this.in.expect(")");
    const filter = this.in.accept("filter ( where") && this.expression();
    if (filter) this.in.expect(")");
    const ignoreNulls = nulls() || ignoredInside;
    if (this.in.sees("within group")) this.in.refuse("WITHIN GROUP");
    return {
      kind: "call",
      name,
      args,
      distinct,
      filter,
      ignoreNulls,
      over: this.in.accept("over") && this.window(),
    };
  }
}
