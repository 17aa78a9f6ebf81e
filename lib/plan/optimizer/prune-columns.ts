import { addsNothing, type Liveness, traceColumns } from "../liveness.js";
import type { Plan, Selection } from "../nodes.js";
import { inputsOf, rewrite, withInputs } from "../shape.js";

/** Projection pushdown: nothing is read or computed that the result does not need. */
export function pruneColumns(selection: Selection): Plan {
  const traced = traceColumns(selection, true);
  return rewrite(selection.plan, (rebuilt, original) => {
    const { node, needed } = traced.get(original) as Liveness;
    const inputs = inputsOf(rebuilt);
    const idle = addsNothing(node) || (node.kind === "rowIndex" && !needed.has(node.column.id));
    return idle ? inputs[0] : withInputs(node, inputs);
  });
}
