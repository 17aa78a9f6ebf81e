// An entry says all that TypeScript knows of a function: its signature, its names in SQL, and its
// rendering on Spark. It is a static member of its family's class, under the method of its name if
// there is one. The TSDoc above the two is its line in the docs.
import { call } from "../scalar.js";
import type { AggregateRendering, SqlRendering } from "../spark-sql/rendering.js";
import type { DataType } from "../types.js";
import type { FunctionDefinition, Parameter } from "./definition.js";
import type { SqlForm } from "./sql-forms.js";

type Kind = FunctionDefinition["kind"];
type Build = FunctionDefinition["build"];

export interface ScalarKernel {
  readonly kind: "scalar";
  readonly spark: SqlRendering;
}

export interface AggregateKernel {
  readonly kind: "aggregate" | "window";
  /** Its name in plans, where that is not the entry's. */
  readonly name?: string;
  readonly spark: AggregateRendering;
  /** Whether its value can change with the order in which the rows arrive. */
  readonly dependsOnOrder?: boolean;
}

export interface Entry {
  readonly kind: Kind;
  /** How an expression that names the entry is checked and becomes part of a plan. */
  readonly definition?: FunctionDefinition;
  readonly sql: readonly SqlForm[];
  /** What the native engine computes under the entry's name. */
  readonly kernel?: ScalarKernel | AggregateKernel;
}

interface Signature {
  readonly parameters: readonly Parameter[];
  readonly sql?: SqlForm | readonly SqlForm[];
}

/** The type of the kernel's result, or for anything more a function that builds the call. */
type Result = { readonly returns: DataType } | { readonly build: Build };
type AggregateSpec = Signature & Result & Omit<AggregateKernel, "kind">;

/** A function of others in the catalogue, which needs neither a kernel nor a rendering. */
export function composite(
  kind: Kind,
  { parameters, build, sql = [] }: Signature & { readonly build: Build },
): Entry {
  return { kind, definition: { kind, parameters, build }, sql: [sql].flat() };
}

/** A function of one row, with a kernel of its name in native/exec/expr. */
export function scalarFunction(spec: Signature & Result & { readonly spark: SqlRendering }): Entry {
  const build: Build =
    "build" in spec ? spec.build : (args, { name }) => call(name, spec.returns, args);
  return {
    ...composite("scalar", { ...spec, build }),
    kernel: { kind: "scalar", spark: spec.spark },
  };
}

function overRows(kind: AggregateKernel["kind"], spec: AggregateSpec): Entry {
  const { name, spark, dependsOnOrder } = spec;
  const build: Build =
    "build" in spec
      ? spec.build
      : (args, site) =>
          site.aggregate({
            name: name ?? site.name,
            type: spec.returns,
            args,
          });
  return { ...composite(kind, { ...spec, build }), kernel: { kind, name, spark, dependsOnOrder } };
}

/** A function of a group or a window's frame, with a state in native/exec/aggregate. */
export const aggregateFunction = (spec: AggregateSpec): Entry => overRows("aggregate", spec);

/** A function of the row's place in its window. */
export const windowFunction = (spec: AggregateSpec): Entry => overRows("window", spec);

/** A function that only SQL has, and that is rewritten to others as the query is read. */
export const sqlOnly = (kind: Kind, ...sql: readonly SqlForm[]): Entry => ({ kind, sql });

/** A kernel that verbs and other entries put into plans, and that no expression names. */
export function internalKernel(spark: SqlRendering): Entry {
  return { kind: "scalar", sql: [], kernel: { kind: "scalar", spark } };
}
