import { unsupported } from "../../expr/catalogue/sql-forms.js";
import { TindraError } from "../../support/errors.js";
import { describePlace, syntaxError, type Token, tokenize } from "./tokens.js";

const MAX_NESTING = 200;

/** Words that end an expression or a table, and so cannot be an alias without AS. */
const RESERVED = new Set(
  `select from where group having order limit offset union intersect except minus join inner left right full cross natural semi anti on using
  window qualify lateral pivot unpivot tablesample cluster distribute sort fetch as and or not when then else end with into`.split(
    /\s+/,
  ),
);

/** Syntax that Spark has and this parser knows only by name. */
const UNSUPPORTED: readonly string[] = [
  ...[
    "qualify",
    "lateral view",
    "lateral",
    "pivot",
    "unpivot",
    "tablesample",
    "cluster by",
    "distribute by",
    "sort by",
    "fetch",
    "into",
  ],
  ...[
    "collate",
    "within group",
    "insert",
    "update",
    "delete",
    "merge",
    "create",
    "drop",
    "alter",
    "truncate",
  ],
  ...["explain", "describe", "show", "set", "use", "cache", "->", "=>", "&", "|", "^", "~"],
];

/** A cursor over the tokens of a query. Keywords are given in lower case, several with spaces between. */
export class TokenStream {
  readonly #source: string;
  readonly #tokens: readonly Token[];
  #at = 0;
  #depth = 0;

  constructor(source: string, holes?: readonly number[]) {
    this.#source = source;
    this.#tokens = tokenize(source, holes);
  }

  peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.#at + ahead, this.#tokens.length - 1)];
  }

  next(): Token {
    return this.#tokens[Math.min(this.#at++, this.#tokens.length - 1)];
  }

  sees(keywords: string, ahead = 0): boolean {
    return keywords.split(" ").every((keyword, i) => {
      const { kind, text } = this.peek(ahead + i);
      return (kind === "word" || kind === "symbol") && text.toLowerCase() === keyword;
    });
  }

  /** Moves past the first of `choices` that comes next, and returns it. */
  accept<const K extends string>(...choices: readonly K[]): K | undefined {
    const found = choices.find((keywords) => this.sees(keywords));
    if (found) this.#at += found.split(" ").length;
    return found;
  }

  expect(keywords: string): void {
    if (!this.accept(keywords)) this.fail(keywords.toUpperCase());
  }

  /** Whether a name comes next that could be an alias without AS. */
  seesName(): boolean {
    const { kind, text } = this.peek();
    return kind === "quoted" || (kind === "word" && !RESERVED.has(text.toLowerCase()));
  }

  name(): string {
    const { kind } = this.peek();
    return kind === "word" || kind === "quoted" ? this.next().text : this.fail("a name");
  }

  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(",")) items.push(item());
    return items;
  }

  inParentheses<T>(content: () => T): T {
    this.expect("(");
    const result = content();
    this.expect(")");
    return result;
  }

  /** Every rule that can lead back to itself goes through here, which bounds the recursion. */
  nested<T>(rule: () => T): T {
    if (++this.#depth > MAX_NESTING) {
      throw new TindraError(
        "LIMIT_EXCEEDED",
        `SQL: the query is nested more than ${MAX_NESTING} deep ${this.#place}. Name its parts with WITH.`,
      );
    }
    const result = rule();
    this.#depth--;
    return result;
  }

  /** The source from the token `first` to the last one read. */
  textSince(first: Token): string {
    return this.#source.slice(first.start, this.#tokens[this.#at - 1].end);
  }

  expectEnd(): void {
    this.accept(";");
    if (this.peek().kind !== "end") this.fail("the end");
  }

  refuse(what: string): never {
    throw unsupported(what, this.#place);
  }

  fail(expected: string): never {
    const known = UNSUPPORTED.find((keywords) => this.sees(keywords));
    if (known) this.refuse(/^\w/.test(known) ? known.toUpperCase() : `The operator ${known}`);
    throw syntaxError(this.#source, this.peek().start, `expected ${expected}`);
  }

  get #place(): string {
    return describePlace(this.#source, this.peek().start);
  }
}
