import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";

export interface Token {
  readonly kind: "name" | "number" | "text" | "symbol" | "end";
  readonly text: string;
  readonly at: number;
}

/** Reads a formula token by token. */
export class Tokens {
  readonly #source: string;
  readonly #tokens: Token[] = [];
  #next = 0;

  constructor(source: string) {
    this.#source = source;
    const pattern =
      /\s*(?:((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|`([^`]+)`|"([^"]*)"|'([^']*)'|([\p{L}_.][\p{L}\p{M}\p{N}_.]*)|([<>=!]=|\S))/uy;
    for (let match = pattern.exec(source); match; match = pattern.exec(source)) {
      const [whole, number, ticked, doubled, single, name, symbol] = match;
      const at = pattern.lastIndex - whole.trimStart().length;
      if (number) this.#tokens.push({ kind: "number", text: number, at });
      else if (symbol || name === ".")
        this.#tokens.push({ kind: "symbol", text: symbol ?? name, at });
      else if (ticked ?? name) this.#tokens.push({ kind: "name", text: ticked ?? name, at });
      else this.#tokens.push({ kind: "text", text: doubled ?? single, at });
    }
    this.#tokens.push({ kind: "end", text: "", at: source.length });
  }

  peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.#next + ahead, this.#tokens.length - 1)];
  }

  take(): Token {
    const token = this.peek();
    this.#next++;
    return token;
  }

  sees(symbol: string, ahead = 0): boolean {
    return this.peek(ahead).kind === "symbol" && this.peek(ahead).text === symbol;
  }

  /** Takes the next token if it is one of these symbols. */
  accept<T extends string>(...symbols: readonly T[]): T | undefined {
    const found = symbols.find((symbol) => this.sees(symbol));
    if (found) this.#next++;
    return found;
  }

  expect(symbol: string): void {
    if (!this.accept(symbol)) this.unexpected(quote(symbol));
  }

  get position(): number {
    return this.#next;
  }

  /** The tokens from `position` to here, spaced as R names a term. */
  textSince(position: number): string {
    const tokens = this.#tokens.slice(position, this.#next);
    const write = ({ kind, text }: Token, i: number) => {
      if (kind === "text") return quote(text);
      const followsValue = i > 0 && (tokens[i - 1].kind !== "symbol" || tokens[i - 1].text === ")");
      return kind === "symbol" && followsValue && !"()^/".includes(text) ? ` ${text} ` : text;
    };
    return tokens.map(write).join("");
  }

  unexpected(wanted: string): never {
    const { kind, text } = this.peek();
    const found = kind === "end" ? "the formula ends" : `there is ${quote(text)}`;
    const hint =
      kind === "end" || text === "~" ? "" : " Put a name with odd characters in `backticks`.";
    this.fail(`${wanted} should come here, but ${found}.${hint}`);
  }

  fail(problem: string, token = this.peek()): never {
    const pointer = `${" ".repeat(token.at)}^`;
    throw new TindraError(
      "INVALID_FORMULA",
      `The formula is malformed at character ${token.at + 1}: ${problem} A formula looks like "y ~ a + b".\n  ${this.#source.replace(/\s/g, " ")}\n  ${pointer}`,
    );
  }
}
