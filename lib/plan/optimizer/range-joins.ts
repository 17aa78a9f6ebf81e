import { conjuncts } from "../../expr/operators.js";
import { canFail, columnsIn, type Scalar } from "../../expr/scalar.js";
import { type DataType, digitsOf, isDecimal } from "../../expr/types.js";
import { computing } from "../build.js";
import type { JoinNode, Plan } from "../nodes.js";
import { outputIds, rewrite } from "../shape.js";

const MAX_INDEXED_DIGITS = 18;

const canIndex = (type: DataType): boolean =>
  isDecimal(type)
    ? digitsOf(type).precision <= MAX_INDEXED_DIGITS
    : ["int", "long", "double", "date", "timestamp"].includes(String(type));

function withIntervals(node: JoinNode, condition: Scalar): JoinNode {
  const rightIds = outputIds(node.right);
  const isOn = (isRight: boolean, value: Scalar) => {
    const columns = columnsIn([value]);
    return columns.length > 0 && columns.every(({ id }) => rightIds.has(id) === isRight);
  };
  const inequalities = conjuncts(condition).flatMap((part) => {
    if (part.kind !== "call" || !/^[lg][te]$/.test(part.name) || canFail(part)) return [];
    const [lesser, greater] = part.name[0] === "l" ? part.args : part.args.toReversed();
    return canIndex(lesser.type) ? { lesser, greater } : [];
  });
  const leftBelow = inequalities.find(
    ({ lesser, greater }) => isOn(false, lesser) && isOn(true, greater),
  );
  const rightBelow = inequalities.find(
    ({ lesser, greater }) => isOn(true, lesser) && isOn(false, greater),
  );
  if (!leftBelow && !rightBelow) return node;
  const side = (plan: Plan, low: Scalar | undefined, high: Scalar | undefined) => {
    const { plan: input, columns } = computing(
      plan,
      [low, high].filter((end) => end !== undefined),
    );
    return { input, interval: { low: low && columns[0], high: high && columns.at(-1) } };
  };
  const left = side(node.left, leftBelow?.lesser, rightBelow?.greater);
  const right = side(node.right, rightBelow?.lesser, leftBelow?.greater);
  return {
    ...node,
    left: left.input,
    right: right.input,
    intervals: { left: left.interval, right: right.interval },
  };
}

/** A join by inequalities alone finds its candidates in an index of intervals, and not among all pairs. */
export function indexRangeJoins(plan: Plan): Plan {
  return rewrite(plan, (node) =>
    node.kind === "join" && node.keys.length === 0 && node.condition
      ? withIntervals(node, node.condition)
      : node,
  );
}
