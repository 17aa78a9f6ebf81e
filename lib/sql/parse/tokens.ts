import { TindraError } from "../../support/errors.js";

export interface Token {
  readonly kind: "word" | "quoted" | "string" | "number" | "symbol" | "parameter" | "end";
  /** Without quotes or escapes. For a parameter, its name or its position from 0. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

const PATTERNS: readonly (readonly [Token["kind"] | "space", RegExp])[] = [
  ["space", /\s+|--.*|\/\*[\s\S]*?\*\//y],
  ["number", /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?(?:bd|[ldfsy])?(?![\p{L}\p{N}_])/iuy],
  ["word", /[\p{L}\p{N}_][\p{L}\p{M}\p{N}_]*/uy],
  ["parameter", /\?|:[\p{L}_][\p{L}\p{N}_]*/uy],
  ["symbol", /<=>|<>|<=|>=|!=|==|\|\||::|->|=>|[-+*/%=<>(),.;[\]!&|^~]/y],
];

const ESCAPES: Readonly<Record<string, string>> = {
  n: "\n",
  t: "\t",
  r: "\r",
  b: "\b",
  0: "\0",
  Z: "\x1a",
  "%": "\\%",
  _: "\\_",
};

/** Where `position` is in a query, with the text around it. */
export function describePlace(source: string, position: number): string {
  const before = source.slice(0, position).split("\n");
  const near = source.slice(position, position + 30).split("\n")[0];
  return `at line ${before.length}, column ${(before.at(-1) as string).length + 1}${near ? `, near ${JSON.stringify(near)}` : ""}`;
}

export function syntaxError(source: string, position: number, problem: string): TindraError {
  return new TindraError("SQL_SYNTAX", `SQL: ${problem} ${describePlace(source, position)}.`);
}

/** Reads from an opening quote. A doubled quote stands for itself. */
function readQuoted(
  source: string,
  start: number,
  limit: number,
  escapes: boolean,
): { text: string; end: number } {
  const mark = source[start];
  let text = "";
  for (let at = start + 1; at < limit; at++) {
    if (source[at] === "\\" && escapes) {
      const code = /^u([0-9a-fA-F]{4})/.exec(source.slice(++at, at + 5));
      text += code
        ? String.fromCharCode(Number.parseInt(code[1], 16))
        : (ESCAPES[source[at]] ?? source[at]);
      if (code) at += 4;
    } else if (source[at] !== mark) text += source[at];
    else if (source[at + 1] === mark) text += source[at++];
    else return { text, end: at + 1 };
  }
  const hint = limit < source.length ? " (an interpolated value needs no quotes around it)" : "";
  throw syntaxError(source, start, `a quote is not closed${hint}`);
}

/** `holes` are the places of a template's values, each marked by a `?`. No quote may span one. */
export function tokenize(source: string, holes: readonly number[] = []): Token[] {
  const tokens: Token[] = [];
  let positional = 0;
  for (let start = 0; start < source.length; ) {
    const raw = /^[rR]['"]/.test(source.slice(start, start + 2));
    const mark = source[start + +raw];
    if (mark === "'" || mark === '"' || mark === "`") {
      const { text, end } = readQuoted(
        source,
        start + +raw,
        holes[positional] ?? source.length,
        mark !== "`" && !raw,
      );
      tokens.push({ kind: mark === "`" ? "quoted" : "string", text, start, end });
      start = end;
      continue;
    }
    const found = PATTERNS.find(([, pattern]) =>
      Object.assign(pattern, { lastIndex: start }).test(source),
    );
    if (!found || (found[0] === "symbol" && source.startsWith("/*", start))) {
      throw syntaxError(
        source,
        start,
        found ? "a comment is not closed" : "there is a stray character",
      );
    }
    const [kind, { lastIndex: end }] = found;
    const text = source.slice(start, end);
    if (kind === "parameter")
      tokens.push({
        kind,
        text:
          text === "?"
            ? String(holes.length > 0 ? holes.indexOf(start) : positional)
            : text.slice(1),
        start,
        end,
      });
    else if (kind !== "space") tokens.push({ kind, text, start, end });
    if (text === "?") positional++;
    start = end;
  }
  return [...tokens, { kind: "end", text: "", start: source.length, end: source.length }];
}
