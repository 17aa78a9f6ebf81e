// To JavaScript an expression is an object, and so always true. `a && b` is then b, and `a || b` is a.
// The first leaves a condition that was built and not used. The second never builds b, so only the
// callback's text can show it. That text serves for this warning, and for nothing else.
import jsTokens from "js-tokens";

const MAY_MISUSE = /&&|\|\||\?|!|===|\bif\b/;
const TESTS_ITS_LEFT = new Set(["&&", "||", "??", "?", "===", "!==", "&&=", "||=", "??="]);
const TESTS_ITS_RIGHT = new Set(["!", "===", "!=="]);
const OPENING = new Set(["(", "[", "{"]);
const CLOSING = new Set([")", "]", "}"]);
const NAME = /^[\p{ID_Start}$_]/u;

function tokensOf(source: string): string[] {
  return [...jsTokens(source)]
    .filter(({ type }) => !/Comment|WhiteSpace|LineTerminator/.test(type))
    .map(({ value }) => value);
}

/** The place after the bracket that closes the one at `start`. */
function skipBrackets(tokens: readonly string[], start: number): number {
  let [at, depth] = [start, 0];
  do {
    depth += Number(OPENING.has(tokens[at])) - Number(CLOSING.has(tokens[at]));
    at++;
  } while (depth > 0 && at < tokens.length);
  return at;
}

/** The place after the members and calls that begin at `start`. */
function skipChain(tokens: readonly string[], start: number): number {
  let at = start;
  for (;;) {
    if (tokens[at] === "." || (tokens[at] === "?." && NAME.test(tokens[at + 1]))) at += 2;
    else if (tokens[at] === "(" || tokens[at] === "[") at = skipBrackets(tokens, at);
    else return at;
  }
}

/** The names that the first parameter binds, and the place where the parameters end. */
function firstParameter(tokens: readonly string[]): { names: string[]; end: number } {
  if (tokens[1] === "=>") return { names: [tokens[0]], end: 1 };
  const open = tokens.indexOf("(");
  const end = skipBrackets(tokens, open);
  if (tokens[open + 1] !== "{") return { names: [tokens[open + 1]].filter(isName), end };
  const pattern = tokens.slice(open + 1, skipBrackets(tokens, open + 1));
  return { names: pattern.filter((token, i) => isName(token) && pattern[i + 1] !== ":"), end };
}

const isName = (token: string | undefined): boolean => token !== undefined && NAME.test(token);

/** Whether an inner function or a variable takes the name for something else. */
function isRedeclared(tokens: readonly string[], name: string): boolean {
  return tokens.some((token, at) => {
    if (token === name)
      return tokens[at + 1] === "=>" || ["const", "let", "var"].includes(tokens[at - 1]);
    if (token !== "(") return false;
    const end = skipBrackets(tokens, at);
    const declares = tokens[end] === "=>" || tokens.slice(at - 2, at).includes("function");
    return declares && tokens.slice(at, end).includes(name);
  });
}

/** The operator that takes the tokens from `start` to `end` for a plain value, if there is one. */
function operatorOn(tokens: readonly string[], start: number, end: number): string | undefined {
  const [before, after] = [tokens[start - 1], tokens[end]];
  if (TESTS_ITS_LEFT.has(after)) return after === "?" ? "?:" : after;
  if (TESTS_ITS_RIGHT.has(before)) return before;
  if (before !== "(" || after !== ")") return undefined;
  const outer = tokens[start - 2];
  if (outer === "if") return outer;
  const isCall = (isName(outer) && outer !== "return") || CLOSING.has(outer);
  return isCall ? undefined : operatorOn(tokens, start - 1, skipChain(tokens, end + 1));
}

/** The first of JavaScript's operators that a callback applies to a column or an expression. */
export function misusedOperator(callback: (...args: never[]) => unknown): string | undefined {
  const source = Function.prototype.toString.call(callback);
  if (!MAY_MISUSE.test(source)) return undefined;
  const all = tokensOf(source);
  const { names, end } = firstParameter(all);
  const body = all.slice(end);
  const roots = names.filter((name) => !isRedeclared(body, name));
  const passesColumns = (at: number) =>
    isName(body[at]) &&
    body[at + 1] === "(" &&
    roots.includes(body[at + 2]) &&
    body[at + 3] === ")";
  for (const [at, token] of body.entries()) {
    // A compiler may have turned col("x") into (0, tindra.col)("x").
    const isCol = token === "col" && body[body[at + 1] === ")" ? at + 2 : at + 1] === "(";
    if (!isCol && (body[at - 1] === "." || body[at - 1] === "?.")) continue;
    const chainEnd = skipChain(body, isCol && body[at + 1] === ")" ? at + 2 : at + 1);
    const isExpression = isCol || roots.includes(token);
    const operator = isExpression ? operatorOn(body, at, chainEnd) : undefined;
    if (operator) return operator;
    // As in isOld(c) || isRich(c).
    if (passesColumns(at) && body[chainEnd] === "||" && passesColumns(chainEnd + 1)) return "||";
  }
  return undefined;
}
