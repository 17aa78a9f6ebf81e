// Labels, tooltips, and the room that they take.
import { describeScalar } from "../expr/describe.js";
import { MILLISECONDS_PER_DAY } from "../expr/literals.js";
import type { ExprNode } from "../expr/node.js";
import type { Datum, Figure, Scale } from "./figure.js";

const MAX_LABEL_LENGTH = 300;
const SYMBOLS: Readonly<Record<string, string>> = {
  add: "+",
  sub: "−",
  mul: "×",
  div: "/",
  pow: "^",
  eq: "=",
  ne: "≠",
  lt: "<",
  le: "≤",
  gt: ">",
  ge: "≥",
  and: "and",
  or: "or",
};

/** One line, without the characters that XML forbids. */
export function clean(text: string): string {
  const short = text.length > MAX_LABEL_LENGTH ? `${text.slice(0, MAX_LABEL_LENGTH)}…` : text;
  return short.replace(/[\t\n\r]/g, " ").replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "\ufffd");
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;

export const isYear = (value: number): boolean => value >= 1500 && value <= 2200;

export function formatNumber(value: number, digits = 6): string {
  const size = Math.abs(value);
  if (size >= 1e15 || (size < 1e-4 && size > 0))
    return Number(value.toPrecision(digits)).toExponential();
  const precision =
    size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  const key = JSON.stringify(precision);
  formats[key] ??= new Intl.NumberFormat("en-US", precision);
  return formats[key].format(value + 0);
}
const formats: Record<string, Intl.NumberFormat> = {};

export function formatValue(value: number | string, scale: Scale): string {
  if (typeof value === "string") return value;
  if (scale.kind !== "time")
    return scale.grain && Number.isInteger(value) && isYear(value) && /year/i.test(scale.title)
      ? String(value)
      : formatNumber(value);
  const date = new Date(value);
  if (Number.isNaN(date.getTime())) return "a time out of range";
  const [day, time] = date.toISOString().split("T");
  return value % MILLISECONDS_PER_DAY === 0 ? day : `${day} ${time.replace(/(\.000)?Z/, "")}`;
}

/** A line for each channel that a mark has, and then one for each of `more`. */
export function tooltipOf(figure: Figure, datum: Datum, more: readonly string[] = []): string {
  const lines = (["x", "y", "color", "size", "facet"] as const).flatMap((channel) => {
    const scale = figure[channel];
    const value = channel === "y" ? (datum.value ?? datum.y) : datum[channel];
    if (!scale?.title || value === undefined) return [];
    const isRange = channel === "x" || (channel === "y" && datum.value === undefined);
    const end = isRange ? datum[`${channel as "x" | "y"}2`] : undefined;
    const to = end === undefined ? "" : ` to ${formatValue(end, scale)}`;
    return [`${scale.title}: ${formatValue(value, scale)}${to}`];
  });
  return [...new Set(lines), ...more].join("\n");
}

/** An axis title for an expression, such as "mean(delay)". */
export function titleOf(node: ExprNode, depth = 0): string {
  if (node.kind === "name") return node.name;
  if (node.kind === "bound") return describeScalar(node.scalar);
  if (depth > 5) return "…";
  if (node.kind === "over") return titleOf(node.value, depth);
  const args = node.args.slice(0, 6).map((arg) => titleOf(arg, depth + 1));
  if (node.kind === "overload") return args.join(", ");
  if (node.name === "cast") return args[0];
  if (Object.hasOwn(SYMBOLS, node.name)) {
    const text = args.join(` ${SYMBOLS[node.name]} `);
    return depth > 0 ? `(${text})` : text;
  }
  if (args.length === 0) return /^(n|count.*)$/.test(node.name) ? "count" : node.name;
  const inner = args.length === 1 ? args[0].replace(/^\((.*)\)$/, "$1") : args.join(", ");
  if (node.name !== "quantile") return `${node.name}(${inner})`;
  const { probability } = node.options;
  return probability === 0.5 ? `median(${inner})` : `quantile(${inner}, ${probability})`;
}

/** In ems. Fonts differ from reader to reader, so these follow a wide one, DejaVu Sans. */
export function textWidth(text: string): number {
  let width = 0;
  for (const char of text) {
    if (" iljI.,:;'|".includes(char)) width += 0.32;
    else if ("tfr()[]-/!".includes(char)) width += 0.41;
    else if ("mwMW@%…".includes(char) || char >= "\u1100") width += 1;
    else if (/[\p{Lu}<>=+~^#&]/u.test(char)) width += 0.76;
    else width += 0.64;
  }
  return width;
}

/** Breaks text into lines of at most `ems`, at spaces. */
export function wrap(text: string, ems: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && textWidth(longer) <= ems) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}
