// Every function, and the tables by which the binder, SQL and Spark look one up. See entry.ts.
import { addMethods } from "../../support/mixins.js";
import { Expr } from "../expr.js";
import type { SqlRendering } from "../spark-sql/rendering.js";
import { Aggregates } from "./aggregates.js";
import { Arithmetic } from "./arithmetic.js";
import { Casts } from "./casts.js";
import { Conditional } from "./conditional.js";
import type { FunctionDefinition } from "./definition.js";
import type { AggregateKernel, Entry } from "./entry.js";
import { Logic } from "./logic.js";
import { Mathematics } from "./math.js";
import { Nested } from "./nested.js";
import { Patterns } from "./patterns.js";
import { Statistics } from "./statistics.js";
import { TextFunctions } from "./text.js";
import { TimeFunctions } from "./time.js";
import { Windows } from "./windows.js";

export const families = [
  Arithmetic,
  Mathematics,
  Logic,
  Conditional,
  Casts,
  TextFunctions,
  Patterns,
  TimeFunctions,
  Nested,
  Aggregates,
  Statistics,
  Windows,
];
addMethods(Expr, families);

declare module "../expr.js" {
  interface Expr<
    // biome-ignore lint/suspicious/noTsIgnore: as on the class
    /** @ts-ignore As on the class. */
    T,
  > extends Arithmetic<T>,
      Mathematics<T>,
      Logic<T>,
      Conditional<T>,
      Casts<T>,
      TextFunctions<T>,
      Patterns<T>,
      TimeFunctions<T>,
      Nested<T>,
      Aggregates<T>,
      Statistics<T>,
      Windows<T> {}
}

export const entries: readonly (readonly [name: string, entry: Entry])[] = families.flatMap(
  (family) => Object.entries(family),
);

const definitions: Record<string, FunctionDefinition> = {};
const scalars = new Map<string, SqlRendering>();
const aggregates = new Map<string, AggregateKernel>();
for (const [name, { definition, kernel }] of entries) {
  if (definition) definitions[name] = definition;
  if (kernel?.kind === "scalar") scalars.set(name, kernel.spark);
  else if (kernel) aggregates.set(kernel.name ?? name, kernel);
}

/** The functions that an expression can name. Methods and SQL both lead here. */
export const catalogue: Readonly<Record<string, FunctionDefinition>> = definitions;
/** The row-wise kernels that a plan can name, with their renderings on Spark. */
export const scalarKernels: ReadonlyMap<string, SqlRendering> = scalars;
/** The aggregates and window functions that a plan can name. */
export const aggregateKernels: ReadonlyMap<string, AggregateKernel> = aggregates;
