import { TindraError } from "../../support/errors.js";
import { test } from "../operators.js";
import { escapePattern, type Pattern, parseReplacement, translatePattern } from "../regex.js";
import { call } from "../scalar.js";
import { listOf } from "../types.js";
import {
  type Catalogue,
  each,
  FLAT,
  type Parameter,
  type Site,
  scalarFunction,
  TEXT,
  WHOLE,
} from "./definition.js";

const AS_TEXT: Parameter = { ...FLAT, as: "string" };
const TEXT_OR_BYTES: Parameter = {
  ...TEXT,
  remedy: "Cast it with asString(), or use size() for a list",
  accepts: (type) => type === "string" || type === "binary",
};

const patternOf = ({ options }: Site): Pattern =>
  translatePattern(options.pattern as string | RegExp);

function groupNumber({ groups }: Pattern, wanted: number | string | undefined): number {
  if (wanted === undefined) return Math.min(groups.length, 1);
  const group = typeof wanted === "number" ? wanted : groups.indexOf(wanted) + 1 || Number.NaN;
  if (group <= groups.length) return group;
  throw new TindraError(
    "INVALID_ARGUMENT",
    `extract: the pattern has no group ${JSON.stringify(wanted)}. Group 0 is the whole match.`,
  );
}

export const textFunctions: Catalogue = {
  ...each(
    ["lower", "upper", "trim", "trimStart", "trimEnd", "reverse", "replace"],
    scalarFunction([TEXT], (args, { name }) => call(name, "string", args)),
  ),
  ...each(
    ["contains", "startsWith", "endsWith"],
    scalarFunction([TEXT], (args, { name }) => test(name, ...args)),
  ),
  ...each(
    ["padStart", "padEnd"],
    scalarFunction([TEXT, WHOLE, TEXT], (args, { name }) => call(name, "string", args)),
  ),
  ...each(
    ["concat", "join"],
    scalarFunction([AS_TEXT], (args, { name }) => call(name, "string", args)),
  ),
  length: scalarFunction([TEXT_OR_BYTES], (args) => call("length", "int", args)),
  indexOf: scalarFunction([TEXT], (args) => call("indexOf", "int", args)),
  slice: scalarFunction([TEXT, WHOLE], (args) => call("slice", "string", args)),
  matches: scalarFunction([TEXT], (args, site) =>
    call("matches", "boolean", args, { pattern: patternOf(site).source }),
  ),
  extract: scalarFunction([TEXT], (args, site) => {
    const pattern = patternOf(site);
    const group = groupNumber(pattern, site.options.group as number | string | undefined);
    return call("extract", "string", args, { pattern: pattern.source, group });
  }),
  replaceMatches: scalarFunction([TEXT], (args, site) => {
    const pattern = patternOf(site);
    const replacement = parseReplacement(site.options.replacement as string, pattern);
    return call("replaceMatches", "string", args, { pattern: pattern.source, replacement });
  }),
  split: scalarFunction([TEXT], ([text], site) => {
    const { separator, limit } = site.options;
    const pattern =
      typeof separator === "string" ? escapePattern(separator) : patternOf(site).source;
    return call("split", listOf("string"), [text], { pattern, limit });
  }),
};
