// Reads what a chart is asked to show, as columns of numbers or of categories.
import { Expr } from "../expr/expr.js";
import { col, lit, n } from "../expr/functions.js";
import { MILLISECONDS_PER_DAY } from "../expr/literals.js";
import type { ExprNode } from "../expr/node.js";
import {
  type DataType,
  describeType,
  isDecimal,
  isInteger,
  isNested,
  isNumeric,
  isTemporal,
} from "../expr/types.js";
import { columnNodeOf, nodeOf, Wrapper } from "../expr/wrapper.js";
import { describeValue } from "../support/checks.js";
import { TindraError } from "../support/errors.js";
import { quote } from "../support/names.js";
import { evaluated } from "../table/arguments.js";
import { derive, type TableState } from "../table/state.js";
import { mutate } from "../table/verbs/columns.js";
import { summarize } from "../table/verbs/groups.js";
import { invalid } from "./checks.js";
import type { Scale } from "./figure.js";
import { clean, titleOf } from "./text.js";

export type ChannelName = "x" | "y" | "color" | "size" | "facet";

export interface Channel {
  readonly value: Expr;
  readonly type: DataType;
  readonly title: string;
  readonly isAggregate: boolean;
}

/** The name of a channel's column, beside the table's own. */
export const columnName = (channel: string): string => `plot:${channel}`;
export const columnOf = (channel: string): Expr => col(columnName(channel));
export const isContinuous = ({ type }: Channel): boolean => isNumeric(type) || isTemporal(type);
/** NaN sorts above infinity, so it fails too. */
export const isFiniteValue = (value: Expr): Expr<boolean | null> => value.abs().lt(Infinity);

function typeIn(state: TableState): DataType {
  return state.schema.resolve(columnName("value"), "plot").column.type;
}

function aggregateType(state: TableState, node: ExprNode, where: string): DataType | undefined {
  if (node.kind === "name" || node.kind === "bound") return undefined;
  try {
    return typeIn(summarize(derive(state, { groups: [] }), [[columnName("value"), node]], where));
  } catch (error) {
    // Any fault but a column outside an aggregate comes up again when it is bound row by row.
    if (error instanceof TindraError) return undefined;
    throw error;
  }
}

export function readChannel(
  where: string,
  state: TableState,
  name: ChannelName,
  given: unknown,
  label?: string,
): Channel {
  const value = evaluated(state, given, where);
  if (typeof value !== "string" && !Wrapper.unwrap(value))
    throw invalid(
      where,
      `${name} must be a column's name or an expression, but is ${describeValue(value)}.`,
    );
  const node = columnNodeOf(value);
  const summarized = aggregateType(state, node, where);
  const type = summarized ?? typeIn(mutate(state, [[columnName("value"), node]], where));
  const title = clean(label ?? titleOf(node));
  const channel = { value: new Expr(node), type, title, isAggregate: summarized !== undefined };
  if (isDecimal(type))
    return { ...channel, value: channel.value.asDouble() as Expr, type: "double" };
  if (isNested(type) || type === "binary")
    throw wrongType(where, name, channel, "numbers, times, text or booleans");
  return channel;
}

export function wrongType(
  where: string,
  name: string,
  channel: Channel,
  wanted: string,
): TindraError {
  return new TindraError(
    "TYPE_MISMATCH",
    `${where}: ${name} must hold ${wanted}, but ${quote(titleOf(nodeOf(channel.value)))} has type ${describeType(channel.type)}. Convert it, or choose another column.`,
  );
}

export const countChannel = (title = "count"): Channel => ({
  value: n() as Expr,
  type: "long",
  title: clean(title),
  isAggregate: true,
});

/** A channel as doubles. */
export function asNumber({ value, type }: Channel, timeZone: string): Expr {
  if (!isTemporal(type)) return value.asDouble() as Expr;
  const epoch = lit("1970-01-01").asDate();
  const midnight = value.asDate().diff(epoch, "day").asDouble().mul(MILLISECONDS_PER_DAY);
  if (type === "date") return midnight as Expr;
  if (timeZone === "UTC") return value.diff(epoch.asTimestamp(), "millisecond").asDouble() as Expr;
  const seconds = value.hour().mul(3600).add(value.minute().mul(60)).add(value.second().floor());
  const fraction = value.diff(value.truncate("second"), "millisecond");
  return midnight.add(seconds.mul(1000)).add(fraction) as Expr;
}

export function continuousScale({ title, type }: Channel): Scale {
  if (type === "date") return { title, kind: "time", grain: MILLISECONDS_PER_DAY };
  if (type === "timestamp") return { title, kind: "time" };
  return { title, kind: "number", grain: isInteger(type) ? 1 : undefined };
}
