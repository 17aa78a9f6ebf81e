import { ScalarInterner } from "../../expr/interner.js";
import { allOf } from "../../expr/operators.js";
import { type Column, canFail, columnsIn, type Scalar, substitute } from "../../expr/scalar.js";
import { computing, filtering } from "../build.js";
import type { JoinNode, JoinType, Plan } from "../nodes.js";
import {
  addedBy,
  countReaders,
  inputsOf,
  outputIds,
  rewrite,
  topDown,
  withInputs,
} from "../shape.js";
import { factored, impliedBy, impliedByAny, infallibleTwin, rejectsNulls } from "./predicates.js";

/** What becomes of the conditions that reach a node from above. */
interface Split {
  /** Undefined for a filter that dissolves. */
  readonly node: Plan | undefined;
  readonly above: readonly Scalar[];
  readonly below: readonly (readonly Scalar[])[];
  /** Equalities across a join that are to become its keys. */
  readonly newKeys?: readonly (readonly [Scalar, Scalar])[];
}

const MAX_STEPS_TO_JOIN = 20;

const columnsRead = new WeakMap<Scalar, Column[]>();

function readsOnly(condition: Scalar, allowed: (id: number) => boolean): boolean {
  if (!columnsRead.has(condition)) columnsRead.set(condition, columnsIn([condition]));
  return (columnsRead.get(condition) as Column[]).every(({ id }) => allowed(id));
}

function splitBy(
  node: Plan,
  conditions: readonly Scalar[],
  passes: (id: number) => boolean,
): Split {
  const above: Scalar[] = [];
  const below: Scalar[] = [];
  for (const condition of conditions)
    (readsOnly(condition, passes) ? below : above).push(condition);
  return { node, above, below: [below] };
}

/** An outer join whose padded rows would all be filtered out need not make them. */
function narrowedType({ type, left, right }: JoinNode, conditions: readonly Scalar[]): JoinType {
  if (conditions.length === 0 || (type !== "left" && type !== "right" && type !== "full"))
    return type;
  const isRejected = (side: Plan) => rejectsNulls(allOf(conditions), outputIds(side));
  const keepsLeft = type !== "right" && !isRejected(right);
  const keepsRight = type !== "left" && !isRejected(left);
  if (keepsLeft) return keepsRight ? "full" : "left";
  return keepsRight ? "right" : "inner";
}

/** What holds for one side's keys holds for the keys that equal them. */
function onTwins(
  conditions: readonly Scalar[],
  pairs: readonly (readonly [Scalar, Scalar])[],
): Scalar[] {
  const twins = new Map(
    pairs.flatMap(([own, other]) => (own.kind === "column" ? [[own.id, other]] : [])),
  );
  return conditions
    .filter((condition) => readsOnly(condition, (id) => twins.has(id)))
    .map((condition) => substitute(condition, ({ id }) => twins.get(id)));
}

function withoutRepeats(conditions: readonly Scalar[]): Scalar[] {
  const interner = new ScalarInterner();
  return [...new Map(conditions.map((part) => [interner.intern(part), part])).values()];
}

function splitAtJoin(given: JoinNode, conditions: readonly Scalar[]): Split {
  const node = { ...given, type: narrowedType(given, conditions) };
  const ofRight = outputIds(node.right);
  const onLeft = (scalar: Scalar) =>
    readsOnly(scalar, (id) => !ofRight.has(id) && id !== node.mark?.id);
  const onRight = (scalar: Scalar) => readsOnly(scalar, (id) => ofRight.has(id));
  const keepsLeft = node.type !== "inner" && node.type !== "right" && node.type !== "semi";
  const keepsRight = node.type === "right" || node.type === "full";
  const [above, left, right, residual]: Scalar[][] = [[], [], [], []];
  const newKeys: [Scalar, Scalar][] = [];
  const pairing = node.condition ? withTwins(factored(node.condition)) : [];
  const imply = (side: Scalar[], condition: Scalar, isOnSide: (part: Scalar) => boolean) => {
    const implied = impliedBy(condition, isOnSide);
    if (implied) side.push(implied);
  };
  for (const condition of conditions) {
    if (!keepsRight && onLeft(condition)) left.push(condition);
    else if (node.type === "right" && onRight(condition)) right.push(condition);
    else if (node.type === "inner") pairing.push(condition);
    else {
      above.push(condition);
      if (!keepsRight) imply(left, condition, onLeft);
    }
  }
  for (const part of pairing) {
    const [a, b] = part.kind === "call" && part.name === "eq" ? part.args : [];
    if (canFail(part)) residual.push(part);
    else if (!keepsLeft && onLeft(part)) left.push(part);
    else if (!keepsRight && onRight(part)) right.push(part);
    else if (a && onLeft(a) && onRight(b)) newKeys.push([a, b]);
    else if (a && onLeft(b) && onRight(a)) newKeys.push([b, a]);
    else {
      residual.push(part);
      if (!keepsLeft) imply(left, part, onLeft);
      if (!keepsRight) imply(right, part, onRight);
    }
  }
  // The two zeros of a double are equal, but not every function treats them alike.
  const pairs = [...node.keys.map((key) => [key.left, key.right] as const), ...newKeys].filter(
    ([{ type }]) => type !== "double",
  );
  const toRight = keepsRight ? [] : onTwins(left, pairs);
  const toLeft = keepsLeft
    ? []
    : onTwins(
        right,
        pairs.map(([a, b]) => [b, a]),
      );
  return {
    node: { ...node, condition: residual.length > 0 ? allOf(residual) : undefined },
    above,
    below: [withoutRepeats([...left, ...toLeft]), withoutRepeats([...toRight, ...right])],
    newKeys,
  };
}

/** Adds, for the parts that can fail, what they imply that cannot. */
function withTwins(parts: readonly Scalar[]): Scalar[] {
  const implied = parts
    .filter(canFail)
    .flatMap((part) => infallibleTwin(part) ?? impliedBy(part, () => true) ?? []);
  return [...parts, ...implied];
}

function hasJoin(plan: Plan): boolean {
  let node = plan;
  for (let steps = 0; steps < MAX_STEPS_TO_JOIN && inputsOf(node).length === 1; steps++)
    [node] = inputsOf(node);
  return node.kind === "join";
}

function split(node: Plan, conditions: readonly Scalar[]): Split {
  switch (node.kind) {
    case "filter": {
      // What can fail stays where it was written, and so sees no more rows than it did.
      const own = factored(node.condition);
      const parts = hasJoin(node.input) ? withTwins(own) : own;
      return {
        node: undefined,
        above: parts.filter(canFail),
        below: [[...parts.filter((part) => !canFail(part)), ...conditions]],
      };
    }
    case "scan":
      return { node: { ...node, hints: conditions }, above: conditions, below: [] };
    case "join":
      return splitAtJoin(node, conditions);
    case "union": {
      const places = new Map(node.columns.map(({ id }, i) => [id, i]));
      const below = node.inputs.map(({ columns }) =>
        conditions.map((condition) =>
          substitute(condition, ({ id }) => columns[places.get(id) as number]),
        ),
      );
      return { node, above: [], below };
    }
    case "extend":
    case "sort":
    case "unnest": {
      const added = new Set(conditions.length > 0 ? addedBy(node).map(({ id }) => id) : []);
      return splitBy(node, conditions, (id) => !added.has(id));
    }
    case "aggregate":
    case "window": {
      const keys = new Set(
        (node.kind === "window" ? node.partitionBy : node.keys).map(({ id }) => id),
      );
      if (keys.size > 0) return splitBy(node, conditions, (id) => keys.has(id));
      break;
    }
  }
  return { node, above: conditions, below: inputsOf(node).map(() => []) };
}

function withKeys(node: JoinNode, pairs: readonly (readonly [Scalar, Scalar])[]): JoinNode {
  const [left, right] = [node.left, node.right].map((side, i) =>
    computing(
      side,
      pairs.map((pair) => pair[i]),
    ),
  );
  const added = pairs.map((_, i) => ({
    left: left.columns[i],
    right: right.columns[i],
    nullsMatch: false,
  }));
  return { ...node, left: left.plan, right: right.plan, keys: [...node.keys, ...added] };
}

/** Predicate pushdown: each condition is tested as early as it can be. Runs before pushDownLimits. */
export function pushDownFilters(plan: Plan): Plan {
  const readers = countReaders(plan);
  /** From each of a node's readers. */
  const arriving = new Map<Plan, (readonly Scalar[])[]>();
  const splits = new Map<Plan, Split>();
  for (const node of topDown(plan)) {
    const wanted = arriving.get(node) ?? [[]];
    const decided = split(node, wanted.length === 1 ? wanted[0] : impliedByAny(wanted));
    splits.set(node, decided);
    inputsOf(node).forEach((input, i) => {
      if (!arriving.has(input)) arriving.set(input, []);
      arriving.get(input)?.push(decided.below[i]);
    });
  }
  return rewrite(plan, (rebuilt, original) => {
    const { node, above, below, newKeys } = splits.get(original) as Split;
    // An input that others read too keeps their rows as well, so its readers still test theirs.
    const stopped = inputsOf(original).map((input, i) =>
      readers.get(input) === 1 ? [] : below[i],
    );
    const inputs = inputsOf(rebuilt).map((input, i) => filtering(input, stopped[i]));
    if (!node) return above.reduce((input, condition) => filtering(input, [condition]), inputs[0]);
    const result = withInputs(node, inputs);
    return filtering(result.kind === "join" && newKeys ? withKeys(result, newKeys) : result, above);
  });
}
