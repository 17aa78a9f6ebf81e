import {
  isDecimal,
  isNumeric,
  parseDecimalType,
  SCALAR_TYPES,
  type TypeName,
  typeName,
} from "../expr/types.js";
import type { NamedColumn, Schema } from "../plan/schema.js";
import { aString, check, checkArgument, describeValue, either, oneOf } from "../support/checks.js";
import { TindraError } from "../support/errors.js";

type Picker = (schema: Schema, where: string) => readonly NamedColumn[];

/**
 * Picks columns by a rule. `Rule` lets TypeScript work out which.
 *
 * @example
 * flights.select("carrier", endsWith("_delay"));
 */
export class Selector<Rule = unknown> {
  /** For the type checker only. */
  declare readonly rule: Rule;
  /** @internal */
  readonly pick: Picker;

  /** @internal */
  constructor(pick: Picker) {
    this.pick = pick;
  }
}

/** A name, a selector, or a list of those. */
export type Selection<Name extends string = string> =
  Name | Selector | readonly (Name | Selector)[];

/** The columns that names, selectors and lists of them stand for, each once, in the order asked. */
export function pickColumns(schema: Schema, given: unknown, where: string): NamedColumn[] {
  const picked = [given].flat(3).flatMap((item) => {
    if (item instanceof Selector) return item.pick(schema, where);
    if (typeof item === "string") return [schema.resolve(item, where)];
    throw new TindraError(
      "INVALID_ARGUMENT",
      `${where} takes column names and selectors such as startsWith("x"), not ${describeValue(item)}.`,
    );
  });
  return [...new Set(picked)];
}

/** As pickColumns, but giving none means all. */
export function pickColumnsOrAll(
  schema: Schema,
  given: readonly unknown[],
  where: string,
): readonly NamedColumn[] {
  return given.length === 0 ? schema.entries : pickColumns(schema, given, where);
}

export function without(
  entries: readonly NamedColumn[],
  unwanted: readonly NamedColumn[],
): NamedColumn[] {
  const names = new Set(unwanted.map(({ name }) => name));
  return entries.filter(({ name }) => !names.has(name));
}

const byRule = <Rule>(holds: (entry: NamedColumn) => boolean): Selector<Rule> =>
  new Selector((schema) => schema.entries.filter(holds));

/**
 * The columns whose names start so.
 *
 * @example
 * iris.select(startsWith("Petal"));
 */
export function startsWith<const Prefix extends string>(
  prefix: Prefix,
): Selector<{ like: `${Prefix}${string}` }> {
  checkArgument("startsWith", "prefix", prefix, aString);
  return byRule(({ name }) => name.startsWith(prefix));
}

/**
 * The columns whose names end so.
 *
 * @example
 * iris.select(endsWith("Width"));
 */
export function endsWith<const Suffix extends string>(
  suffix: Suffix,
): Selector<{ like: `${string}${Suffix}` }> {
  checkArgument("endsWith", "suffix", suffix, aString);
  return byRule(({ name }) => name.endsWith(suffix));
}

/**
 * The columns whose names contain the text.
 *
 * @example
 * flights.drop(contains("time"));
 */
export function contains<const Part extends string>(
  part: Part,
): Selector<{ like: `${string}${Part}${string}` }> {
  checkArgument("contains", "part", part, aString);
  return byRule(({ name }) => name.includes(part));
}

/**
 * The columns whose names match a regular expression.
 *
 * @example
 * survey.select(matches(/^q\d+$/));
 */
export function matches(pattern: string | RegExp): Selector {
  checkArgument(
    "matches",
    "pattern",
    pattern,
    either(
      aString,
      check("a RegExp", (value) => value instanceof RegExp),
    ),
  );
  try {
    const regex = new RegExp(pattern);
    return byRule(({ name }) => name.search(regex) >= 0);
  } catch (cause) {
    throw new TindraError("INVALID_ARGUMENT", `matches: ${(cause as Error).message}.`, { cause });
  }
}

/**
 * The columns of any of these types. "number" stands for int, long, double and any decimal, and
 * "decimal" for one of any digits.
 *
 * @example
 * diamonds.summarizeAcross(ofType("number"), (x) => x.mean());
 */
export function ofType(
  ...types: readonly (TypeName | "decimal" | "number" | "numeric")[]
): Selector {
  const aName = oneOf(
    ...SCALAR_TYPES,
    "decimal",
    "vector",
    "list",
    "struct",
    "null",
    "number",
    "numeric",
  );
  const names = types.map(
    (type) => parseDecimalType(String(type)) ?? checkArgument("ofType", "each type", type, aName),
  );
  const numbers = names.includes("number") || names.includes("numeric");
  return byRule(
    ({ column: { type } }) =>
      names.includes(typeName(type) as never) ||
      (numbers && isNumeric(type)) ||
      (names.includes("decimal") && isDecimal(type)),
  );
}

/**
 * All columns but these.
 *
 * @example
 * flights.mutateAcross(except("carrier"), (x) => x.asDouble());
 */
export function except<const S extends readonly Selection[]>(
  ...unwanted: S
): Selector<{ except: S[number] }> {
  return new Selector((schema, where) =>
    without(schema.entries, pickColumns(schema, unwanted, where)),
  );
}

/**
 * All columns.
 *
 * @example
 * flights.select("carrier", everything());
 */
export function everything(): Selector<{ like: string }> {
  return byRule(() => true);
}
