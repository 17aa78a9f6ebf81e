import { TindraError } from "./errors.js";
import { listNames, quote, suggest } from "./names.js";

/** What an argument or option may be. */
export interface Check<T> {
  /** Completes "must be …". */
  readonly expected: string;
  accepts(value: unknown): value is T;
}

export function check<T>(expected: string, accepts: (value: unknown) => boolean): Check<T> {
  return { expected, accepts: accepts as Check<T>["accepts"] };
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  // Not compared with Object.prototype, since another realm has its own.
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export const aBoolean = check<boolean>("true or false", (value) => typeof value === "boolean");
export const aString = check<string>("a string", (value) => typeof value === "string");
export const aName = check<string>("a name", (value) => typeof value === "string" && value !== "");
export const aNumber = check<number>("a finite number", Number.isFinite);
export const anInteger = check<number>("a whole number", Number.isSafeInteger);
export const anObject = check<Record<string, unknown>>("a plain object", isPlainObject);
export const anything = check<unknown>("anything", () => true);

export function aFunction<F>(): Check<F> {
  return check("a function", (value) => typeof value === "function");
}

export function anIntegerFrom(least: number, most = Number.MAX_SAFE_INTEGER): Check<number> {
  const range =
    most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
  return check(`a whole number ${range}`, (v) => anInteger.accepts(v) && v >= least && v <= most);
}

export function aNumberFrom(least: number, most = Number.POSITIVE_INFINITY): Check<number> {
  const range = Number.isFinite(most) ? `from ${least} to ${most}` : `of at least ${least}`;
  return check(`a number ${range}`, (v) => aNumber.accepts(v) && v >= least && v <= most);
}

export function oneOf<const T extends string>(...choices: readonly T[]): Check<T> {
  return check(`one of ${listNames(choices)}`, (value) => choices.includes(value as T));
}

export function aListOf<T>(item: Check<T>): Check<readonly T[]> {
  return check(
    `an array, each item ${item.expected}`,
    (value) => Array.isArray(value) && Array.from(value).every((entry) => item.accepts(entry)),
  );
}

export function either<A, B>(a: Check<A>, b: Check<B>): Check<A | B> {
  return check(`${a.expected}, or ${b.expected}`, (value) => a.accepts(value) || b.accepts(value));
}

export const oneOrMoreNames = either(aString, aListOf(aString));

export function asList<T>(value: T | readonly T[] | undefined): readonly T[] {
  if (value === undefined) return [];
  return Array.isArray(value) ? value : [value as T];
}

/** A short account of any value, for a message. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") return quote(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof Promise) return "a promise (is an await missing?)";
  if (Array.isArray(value)) {
    const flat = value.length <= 6 && value.every((item) => typeof item !== "object" || !item);
    return flat ? `[${value.map(describeValue).join(", ")}]` : "an array";
  }
  return isPlainObject(value) ? "an object" : `an instance of ${value.constructor?.name}`;
}

/** `where` names the public function, as in "head". */
export function checkArgument<T>(where: string, name: string, value: unknown, rule: Check<T>): T {
  if (rule.accepts(value)) return value;
  throw new TindraError(
    "INVALID_ARGUMENT",
    `${where}: ${name} must be ${rule.expected}, but is ${describeValue(value)}.`,
  );
}

export type Checks = Readonly<Record<string, Check<unknown>>>;
export type Checked<C extends Checks> = {
  -readonly [K in keyof C]?: C[K] extends Check<infer T> ? T : never;
};

/** Validates an options object. Unknown options are errors, and undefined ones are left out. */
export function checkOptions<C extends Checks>(
  where: string,
  given: unknown,
  rules: C,
): Checked<C> {
  const options: Record<string, unknown> = {};
  if (given === undefined) return options as Checked<C>;
  for (const [name, value] of Object.entries(checkArgument(where, "options", given, anObject))) {
    if (!Object.hasOwn(rules, name)) {
      const hint = suggest(name, Object.keys(rules), "options");
      throw new TindraError("UNKNOWN_OPTION", `${where} has no option ${quote(name)}. ${hint}`);
    }
    if (value !== undefined) options[name] = checkArgument(where, name, value, rules[name]);
  }
  return options as Checked<C>;
}
