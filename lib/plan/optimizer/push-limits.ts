import type { Plan } from "../nodes.js";
import { countReaders, inputsOf, rewrite, topDown, withInputs } from "../shape.js";

/** The inputs of which a node's first n rows need only the first n. */
function limitedInputs(node: Plan): readonly Plan[] {
  if (node.kind === "extend" || node.kind === "rowIndex" || node.kind === "union")
    return inputsOf(node);
  return node.kind === "join" && (node.type === "left" || node.type === "mark") ? [node.left] : [];
}

/**
 * A limit stops what streams beneath it by itself. This tells the sorts there, which then keep only
 * their top rows, and spares the costly columns in between.
 */
export function pushDownLimits(plan: Plan): Plan {
  const readers = countReaders(plan);
  const wanted = new Map<Plan, number>();
  for (const node of topDown(plan)) {
    const most = wanted.get(node);
    const limit =
      node.kind === "limit" ? node.offset + Math.min(node.count, most ?? node.count) : most;
    for (const input of node.kind === "limit" ? [node.input] : limitedInputs(node)) {
      if (limit !== undefined && readers.get(input) === 1) wanted.set(input, limit);
    }
  }
  return rewrite(plan, (node, original) => {
    if (node.kind === "sort" && wanted.has(original))
      return { ...node, limit: wanted.get(original) };
    return node.kind === "limit" ? belowExtends(node, original, readers) : node;
  });
}

function belowExtends(
  limit: Extract<Plan, { kind: "limit" }>,
  original: Plan,
  readers: Map<Plan, number>,
): Plan {
  const passed: Plan[] = [];
  let input = limit.input;
  for (
    let at = inputsOf(original)[0];
    at.kind === "extend" && readers.get(at) === 1;
    at = at.input
  ) {
    passed.push(input);
    input = inputsOf(input)[0];
  }
  const redundant =
    input.kind === "sort" && limit.offset === 0 && (input.limit ?? Infinity) <= limit.count;
  return passed.reduceRight(
    (below, extend) => withInputs(extend, [below]),
    redundant ? input : { ...limit, input },
  );
}
