// What follows from a condition, by logic alone. A row passes only where a condition is true, so
// false and null count alike throughout.
import { ScalarInterner } from "../../expr/interner.js";
import { allOf, anyOf, conjuncts, disjuncts, ifElse, test } from "../../expr/operators.js";
import {
  type Call,
  canFail,
  columnsIn,
  literal,
  optionsOf,
  type Scalar,
} from "../../expr/scalar.js";

const MAX_DEPTH = 8;
const MAX_ALTERNATIVES = 16;
const MAX_LONG = 2n ** 63n - 1n;
const MAX_DAY = 100_000_000;
const COMPARISONS = new Set(["eq", "ne", "lt", "le", "gt", "ge"]);
/** Null wherever an argument is. */
const STRICT = new Set([
  ...COMPARISONS,
  ..."not isIn cast add sub mul div neg matches contains startsWith endsWith".split(" "),
]);

/** The conjuncts of a condition, with what all branches of an OR share taken out of it. */
export function factored(condition: Scalar): Scalar[] {
  return conjuncts(condition).flatMap((part) => {
    if (part.kind !== "call" || part.name !== "or") return part;
    const branches = disjuncts(new ScalarInterner().intern(part)).map(conjuncts);
    const common = branches[0].filter((each) => branches.every((branch) => branch.includes(each)));
    if (common.length === 0) return part;
    const rests = branches.map((branch) => branch.filter((each) => !common.includes(each)));
    return rests.some((rest) => rest.length === 0) ? common : [...common, anyOf(rests.map(allOf))];
  });
}

/** A weaker condition made of the parts that `isAllowed`, if there is one. It cannot fail. */
export function impliedBy(
  condition: Scalar,
  isAllowed: (part: Scalar) => boolean,
  depth = 0,
): Scalar | undefined {
  const parts = conjuncts(condition).flatMap((part) => {
    if (!canFail(part) && isAllowed(part)) return part;
    if (part.kind !== "call" || part.name !== "or" || depth > MAX_DEPTH) return [];
    const branches = disjuncts(part).map((branch) => impliedBy(branch, isAllowed, depth + 1));
    return branches.every((branch) => branch !== undefined) ? anyOf(branches) : [];
  });
  return parts.length > 0 ? allOf(parts) : undefined;
}

/** What the rows meet that pass any of these lists of conditions: what they say of each column. */
export function impliedByAny(alternatives: readonly (readonly Scalar[])[]): Scalar[] {
  if (alternatives.length > MAX_ALTERNATIVES || alternatives.some(({ length }) => length === 0))
    return [];
  return factored(anyOf(alternatives.map(allOf))).flatMap((part) => {
    const columns = columnsIn([part]);
    if (columns.length < 2) return part;
    return columns.flatMap(
      ({ id }) =>
        impliedBy(part, (each) => columnsIn([each]).every((read) => read.id === id)) ?? [],
    );
  });
}

function isNullWith(scalar: Scalar, nullIds: ReadonlySet<number>, depth: number): boolean {
  if (scalar.kind === "column") return nullIds.has(scalar.id);
  if (scalar.kind === "literal" || !STRICT.has(scalar.name) || depth > MAX_DEPTH) return false;
  return scalar.args.some((arg) => isNullWith(arg, nullIds, depth + 1));
}

/** Whether no row passes in which all these columns are null. */
export function rejectsNulls(condition: Scalar, nullIds: ReadonlySet<number>, depth = 0): boolean {
  return conjuncts(condition).some((part) => {
    if (part.kind !== "call" || depth > MAX_DEPTH) return isNullWith(part, nullIds, 0);
    if (part.name === "or")
      return disjuncts(part).every((or) => rejectsNulls(or, nullIds, depth + 1));
    return isNullWith(part.name === "isNotNull" ? part.args[0] : part, nullIds, 0);
  });
}

/** A long or a date plus a constant, which stops at the end of its type's range instead of failing. */
function saturated(sum: Call): Scalar | undefined {
  const isDays =
    sum.name === "plus" && sum.type === "date" && optionsOf(sum, "plus").unit === "day";
  if (!isDays && !(sum.type === "long" && (sum.name === "add" || sum.name === "sub")))
    return undefined;
  const [value, step] =
    sum.name === "add" && sum.args[0].kind === "literal" ? sum.args.toReversed() : sum.args;
  if (canFail(value) || step.kind !== "literal" || typeof step.value !== "bigint") return undefined;
  const shift = sum.name === "sub" ? -step.value : step.value;
  const end = isDays ? BigInt(MAX_DAY) : MAX_LONG;
  if (shift > end || shift < -end) return undefined;
  const last = shift >= 0n ? end - shift : -end - (isDays ? 0n : 1n) - shift;
  const limit = literal(sum.type, isDays ? Number(last) : last);
  const within = ifElse(test(shift >= 0n ? "gt" : "lt", value, limit), limit, value);
  return { ...sum, args: [within, step], fallible: false };
}

/**
 * A comparison such as `a = b + 1` can fail, and so may not move. This is a twin that cannot, and
 * that agrees with it on every row where it does not.
 */
export function infallibleTwin(condition: Scalar): Scalar | undefined {
  if (condition.kind !== "call" || !COMPARISONS.has(condition.name)) return undefined;
  const args = condition.args.map((arg) =>
    arg.kind === "call" && canFail(arg) ? saturated(arg) : arg,
  );
  return args.every((arg) => arg !== undefined) ? { ...condition, args } : undefined;
}
