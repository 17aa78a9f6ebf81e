// Writes a plan's calls in Spark SQL, by their entries in the catalogue.
import { aggregateKernels, scalarKernels } from "../../expr/catalogue/index.js";
import type { Call } from "../../expr/scalar.js";
import { type AggregateSite, called, type SqlRenderings } from "../../expr/spark-sql/rendering.js";
import type { AggregateCall } from "../../plan/nodes.js";
import { TindraError } from "../../support/errors.js";

const noRendering = (name: string): TindraError =>
  new TindraError("INTERNAL", `The catalogue has no entry for the kernel ${name}.`);

export function callToSql(call: Call, args: readonly string[], further: SqlRenderings): string {
  const { name } = call;
  const render = Object.hasOwn(further, name) ? further[name] : scalarKernels.get(name);
  if (render) return render(args, call);
  // Only a Spark session loads the renderings of models. Another shows the kernel's name.
  if (name.startsWith("ml.")) return called(name)(args, call);
  throw noRendering(name);
}

export function aggregateToSql(
  { name, args, options }: AggregateCall,
  texts: readonly string[],
  site: Pick<AggregateSite, "over" | "rank">,
): string {
  const kernel = aggregateKernels.get(name);
  if (!kernel) throw noRendering(name);
  return kernel.spark(texts, { ...site, options, argTypes: args.map(({ type }) => type) });
}
