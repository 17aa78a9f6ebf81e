// How a call is written in Spark SQL. Lambda variables start with "_", as no column's name does.
import type { Call, CallOptions } from "../scalar.js";
import type { DataType } from "../types.js";

/** Takes the text of the arguments, and gives a text of exactly the call's type. */
export type SqlRendering = (args: readonly string[], call: Call) => string;
export type SqlRenderings = Readonly<Record<string, SqlRendering>>;

export interface AggregateSite {
  /** What follows each function: its OVER clause, or nothing in an aggregate. */
  readonly over: string;
  /** A value that ascends with the rows, for an aggregate that would not get them in order. */
  readonly rank?: string;
  readonly argTypes: readonly DataType[];
  readonly options?: CallOptions;
}

export type AggregateRendering = (args: readonly string[], site: AggregateSite) => string;

export function infix(symbol: string): SqlRendering {
  return (args) => `(${args.join(` ${symbol} `)})`;
}

export function called(name: string): SqlRendering {
  return (args) => `${name}(${args.join(", ")})`;
}

export function aggregateCalled(name: string): AggregateRendering {
  return (args, { over }) => `${name}(${args.join(", ")})${over}`;
}
