// Parses R's formulas by recursive descent, to a bounded depth.
import { quote, suggest } from "../../support/names.js";
import {
  COMPARISONS,
  columnNamed,
  type Expression,
  FUNCTIONS,
  isAmong,
  MAX_NESTING,
} from "./expression.js";
import { Tokens } from "./tokens.js";

/** A column, or something computed from columns. */
export interface Atom {
  /** What terms call it. */
  readonly name: string;
  readonly expression: Expression;
  readonly isFactor?: boolean;
}

/** The right side of a formula, as it was written. */
export type Terms =
  | { readonly kind: "atom" | "offset"; readonly atom: Atom }
  | { readonly kind: "dot" }
  | { readonly kind: "intercept"; readonly present: boolean }
  | { readonly kind: "sum"; readonly parts: readonly { removed: boolean; terms: Terms }[] }
  | { readonly kind: ":" | "*" | "/"; readonly left: Terms; readonly right: Terms }
  | { readonly kind: "^"; readonly base: Terms; readonly degree: number };

export interface Formula {
  readonly text: string;
  readonly response?: Atom;
  readonly terms: Terms;
}

const WRAPPERS = ["I", "factor", "offset"];

class Parser {
  readonly #tokens: Tokens;
  #depth = 0;

  constructor(text: string) {
    this.#tokens = new Tokens(text);
  }

  formula(text: string): Formula {
    const tokens = this.#tokens;
    const response = tokens.sees("~") ? undefined : this.#atom("The response");
    tokens.expect("~");
    const terms = this.#sum();
    if (tokens.peek().kind !== "end") tokens.unexpected('An operator such as "+"');
    return { text, response, terms };
  }

  /** Parses one more level of the tree, whose depth is bounded. */
  #deeper<T>(parse: () => T): T {
    if (++this.#depth > MAX_NESTING / 2) this.#tokens.fail("it is nested too deeply.");
    const result = parse();
    this.#depth--;
    return result;
  }

  /** Operands joined from the left by any of `symbols`. */
  #chain<T, S extends string>(
    symbols: readonly S[],
    operand: () => T,
    join: (symbol: S, left: T, right: T) => T,
    left = operand(),
  ): T {
    const symbol = this.#tokens.accept(...symbols);
    if (!symbol) return left;
    return this.#deeper(() => this.#chain(symbols, operand, join, join(symbol, left, operand())));
  }

  #sum(): Terms {
    const parts: { removed: boolean; terms: Terms }[] = [];
    const join = (kind: ":" | "*" | "/", left: Terms, right: Terms): Terms => ({
      kind,
      left,
      right,
    });
    const interaction = () => this.#chain([":"], () => this.#crossing(), join);
    let sign = this.#tokens.accept("+", "-");
    do {
      parts.push({ removed: sign === "-", terms: this.#chain(["*", "/"], interaction, join) });
      sign = this.#tokens.accept("+", "-");
    } while (sign);
    return { kind: "sum", parts };
  }

  #crossing(): Terms {
    const base = this.#term();
    if (!this.#tokens.accept("^")) return base;
    const degree = Number(this.#tokens.peek().text);
    if (!Number.isInteger(degree) || degree < 1) this.#tokens.unexpected("A whole power");
    this.#tokens.take();
    return { kind: "^", base, degree };
  }

  #term(): Terms {
    const tokens = this.#tokens;
    if (tokens.accept(".")) return { kind: "dot" };
    if (tokens.accept("(")) return this.#closed(() => this.#sum());
    const { kind, text } = tokens.peek();
    if (kind === "number") {
      if (text !== "0" && text !== "1") {
        tokens.fail("only 0 and 1 can be terms. Put arithmetic inside I(), as in I(2 * x).");
      }
      tokens.take();
      return { kind: "intercept", present: text === "1" };
    }
    const isOffset = text === "offset" && tokens.sees("(", 1);
    return { kind: isOffset ? "offset" : "atom", atom: this.#atom("A term") };
  }

  #closed<T>(parse: () => T): T {
    const inner = this.#deeper(parse);
    this.#tokens.expect(")");
    return inner;
  }

  #atom(what: string): Atom {
    const tokens = this.#tokens;
    const { kind, text } = tokens.peek();
    if (kind !== "name") tokens.unexpected(what);
    const start = tokens.position;
    if (!tokens.sees("(", 1) || !WRAPPERS.includes(text)) {
      const expression = this.#value();
      return { name: tokens.textSince(start), expression };
    }
    tokens.take();
    tokens.take();
    const expression = this.#closed(() => this.#comparison());
    const name = tokens.textSince(start);
    if (text !== "factor") return { name, expression };
    return { name: name.slice("factor(".length, -1), expression, isFactor: true };
  }

  #comparison(): Expression {
    const join = <S>(op: S, left: Expression, right: Expression) => ({ op, left, right });
    const product = () =>
      this.#chain<Expression, "*" | "/">(["*", "/"], () => this.#signed(), join);
    const sum = () => this.#chain<Expression, "+" | "-">(["+", "-"], product, join);
    const left = sum();
    const op = this.#tokens.accept(...COMPARISONS);
    return op ? { op, left, right: sum() } : left;
  }

  #signed(): Expression {
    if (this.#tokens.accept("-")) return { op: "neg", of: this.#deeper(() => this.#signed()) };
    const left = this.#value();
    if (!this.#tokens.accept("^")) return left;
    return { op: "^", left, right: this.#deeper(() => this.#signed()) };
  }

  #value(): Expression {
    const tokens = this.#tokens;
    if (tokens.accept("(")) return this.#closed(() => this.#comparison());
    const token = tokens.peek();
    if (token.kind === "symbol" || token.kind === "end") tokens.unexpected("A value");
    tokens.take();
    if (token.kind === "number") return { op: "constant", value: Number(token.text) };
    if (token.kind === "text") return { op: "constant", value: token.text };
    if (!tokens.accept("(")) return columnNamed(token.text);
    const op = token.text;
    if (op === "I") return this.#closed(() => this.#comparison());
    if (isAmong(FUNCTIONS, op)) return { op, of: this.#closed(() => this.#comparison()) };
    if (WRAPPERS.includes(op)) tokens.fail(`${op}() cannot be inside another function.`, token);
    const hint = suggest(op, [...WRAPPERS, ...FUNCTIONS], "functions");
    return tokens.fail(`formulas have no function ${quote(op)}. ${hint}`, token);
  }
}

export function parseFormula(text: string): Formula {
  return new Parser(text).formula(text);
}

export const columnAtom = (name: string): Atom => ({ name, expression: columnNamed(name) });

/** The formula that `{ response, features }` stands for. Without features it has a dot. */
export function formulaOf(response: string | undefined, features?: readonly string[]): Formula {
  const write = (name: string) => (/^\p{L}[\p{L}\p{N}_.]*$/u.test(name) ? name : `\`${name}\``);
  const parts = features?.map((name) => ({
    removed: false,
    terms: { kind: "atom", atom: columnAtom(name) } as const,
  }));
  return {
    text: `${response === undefined ? "" : `${write(response)} `}~ ${features?.map(write).join(" + ") ?? "."}`,
    response: response === undefined ? undefined : columnAtom(response),
    terms: parts ? { kind: "sum", parts } : { kind: "dot" },
  };
}
