import { anIntegerFrom, aString, check, checkArgument, either } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { apply, type Bool, type Expr, type Text } from "../expr.js";
import { applyNode, type ExprNode } from "../node.js";
import { parseReplacement, translatePattern } from "../patterns/pattern.js";
import { escapePattern, type Pattern } from "../patterns/syntax.js";
import { call, optionsOf } from "../scalar.js";
import {
  extractToSql,
  replacementToSql,
  separatorToSql,
  sqlPattern,
} from "../spark-sql/patterns.js";
import { called } from "../spark-sql/rendering.js";
import { listOf } from "../types.js";
import type { NullOf, TextExpr, TextOperand } from "../typing.js";
import { type Site, TEXT } from "./definition.js";
import { scalarFunction, sqlOnly } from "./entry.js";
import { f, type SqlBuilder, sqlCall, sqlOperator, textOf, wholeOf } from "./sql-forms.js";

const aPattern = either(
  aString,
  check<RegExp>("a RegExp", (value) => value instanceof RegExp),
);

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

/** LIKE is a pattern that must match the whole text. */
function likeForm(flags: string): SqlBuilder {
  return ([text, pattern, escapeMark]) => {
    const mark = escapePattern(escapeMark ? textOf(escapeMark, "ESCAPE") : "\\");
    const tokens = [...textOf(pattern, "LIKE").matchAll(new RegExp(`${mark}(.)|.`, "gsu"))];
    const translated = tokens.map(([token, escaped]) => {
      if (token === "%") return ".*";
      return token === "_" ? "." : escapePattern(escaped ?? token);
    });
    const isSimple =
      !flags.includes("i") &&
      translated.includes(".*") &&
      !translated.some((part) => part === "." || part === "%");
    const like = isSimple ? tokens.map(([token, escaped]) => escaped ?? token).join("") : undefined;
    return applyNode("matches", [text], { pattern: `(?${flags})^${translated.join("")}$`, like });
  };
}

/** Java's `$0` and `\$` are JavaScript's `$&` and `$$`. */
const fromJavaReplacement = (text: string): string =>
  text.replace(/\\(.)|\$0/gs, (_, escaped) => (escaped === "$" ? "$$" : (escaped ?? "$&")));

/** Empty text in place of a null `value`, unless `text` is null too. */
const orEmpty = (value: ExprNode, text: ExprNode): ExprNode =>
  f("coalesce", value, f("slice", text, 0, 0));

/** Patterns */
export class Patterns<T> {
  /**
   * Whether a regular expression matches anywhere. Takes time linear in the text.
   *
   * @example
   * sales.filter((c) => c.zip.matches(/^\d{5}$/));
   */
  matches(this: TextExpr, pattern: string | RegExp): Bool<T> {
    return apply("matches", [this], {
      pattern: checkArgument("matches", "pattern", pattern, aPattern),
    });
  }
  static matches = scalarFunction({
    parameters: [TEXT],
    build(args, site) {
      const { options, warning } = patternOf(site);
      const like = site.options.like as string | undefined;
      return { ...call("matches", "boolean", args, { ...options, like }), warning };
    },
    sql: sqlCall("regexp_like regexp rlike", "text, pattern", ([text, pattern], { name }) =>
      applyNode("matches", [text], { pattern: textOf(pattern, name) }),
    ),
    spark: ([text], call) => `(${text} RLIKE ${sqlPattern(optionsOf(call, "matches"))})`,
  });

  static like = sqlOnly(
    "scalar",
    sqlOperator("like", 2, 3, likeForm("s")),
    sqlOperator("ilike", 2, 3, likeForm("si")),
  );

  /**
   * A group of the first match, or null. By default group 1, or the whole match if there is none.
   *
   * @example
   * people.mutate({ surname: (c) => c.name.extract(/(\S+)$/) });
   */
  extract(this: TextExpr, pattern: string | RegExp, group?: number | string): Text<null> {
    if (group !== undefined)
      checkArgument("extract", "group", group, either(anIntegerFrom(0), aString));
    return apply("extract", [this], {
      pattern: checkArgument("extract", "pattern", pattern, aPattern),
      group,
    });
  }
  static extract = scalarFunction({
    parameters: [TEXT],
    build(args, site) {
      const pattern = patternOf(site);
      const group = groupNumber(pattern, site.options.group as number | string | undefined);
      const { options, warning } = pattern;
      return { ...call("extract", "string", args, { ...options, group }), warning };
    },
    spark: ([text], call) => extractToSql(text, optionsOf(call, "extract")),
  });

  /** A group of the first match, by default group 1. Empty text if there is no match. */
  static extractOrEmpty = sqlOnly(
    "scalar",
    sqlCall("regexp_extract", "text, pattern, group?", ([text, pattern, group], { name }) => {
      const options = { pattern: textOf(pattern, name), group: group ? wholeOf(group, name) : 1 };
      return orEmpty(applyNode("extract", [text], options), text);
    }),
  );

  /**
   * Replaces every occurrence of literal text, or every match of a RegExp. With a RegExp, `$1`,
   * `$<name>`, `$&` and `$$` work as in JavaScript.
   *
   * @example
   * people.mutate({ name: (c) => c.name.replace(/(\S+) (\S+)/, "$2, $1") });
   */
  replace(this: TextExpr, pattern: TextOperand | RegExp, replacement: TextOperand): Text<T> {
    if (!(pattern instanceof RegExp)) return apply("replace", [this, pattern, replacement]);
    checkArgument("replace", "the replacement for a RegExp", replacement, aString);
    return apply("replaceMatches", [this], { pattern, replacement });
  }
  static replace = scalarFunction({
    parameters: [TEXT],
    returns: "string",
    spark: called("replace"),
  });

  /** Replaces every occurrence of literal text, by default with nothing. */
  static replaceText = sqlOnly(
    "scalar",
    sqlCall("replace", "text, part, replacement?", ([text, part, by]) =>
      f("replace", text, part, by ?? ""),
    ),
  );

  /** Replaces every match. `$1` is a group, and `$0` the whole match. */
  static replaceMatches = scalarFunction({
    parameters: [TEXT],
    build(args, site) {
      const pattern = patternOf(site);
      const replacement = parseReplacement(site.options.replacement as string, pattern);
      const { options, warning } = pattern;
      return { ...call("replaceMatches", "string", args, { ...options, replacement }), warning };
    },
    sql: sqlCall("regexp_replace", "text, pattern, replacement", ([text, pattern, by], { name }) =>
      applyNode("replaceMatches", [text], {
        pattern: textOf(pattern, name),
        replacement: fromJavaReplacement(textOf(by, name)),
      }),
    ),
    spark: ([text], call) =>
      `regexp_replace(${text}, ${sqlPattern(optionsOf(call, "replaceMatches"))}, ${replacementToSql(optionsOf(call, "replaceMatches").replacement)})`,
  });

  /**
   * A list of the pieces between literal text, or between the matches of a RegExp.
   *
   * @example
   * reviews.mutate({ words: (c) => c.text.split(/\s+/) });
   */
  split(this: TextExpr, separator: string | RegExp): Expr<string[] | NullOf<T>> {
    checkArgument("split", "separator", separator, aPattern);
    return apply(
      "split",
      [this],
      separator instanceof RegExp ? { pattern: separator } : { separator },
    );
  }
  static split = scalarFunction({
    parameters: [TEXT],
    build([text], site) {
      const { separator, limit } = site.options;
      const { options, warning } =
        typeof separator === "string"
          ? translatePattern(escapePattern(separator))
          : patternOf(site);
      // JavaScript's split ignores the flag y.
      const splitting = { ...options, isSticky: undefined, limit: limit as number | undefined };
      return { ...call("split", listOf("string"), [text], splitting), warning };
    },
    spark([text], call) {
      const options = optionsOf(call, "split");
      return `split(${text}, ${separatorToSql(options)}${options.limit ? `, ${options.limit}` : ""})`;
    },
  });

  /** A list of the pieces between the matches of a pattern, and at most `limit` if that is positive. */
  static splitByPattern = sqlOnly(
    "scalar",
    sqlCall("split", "text, pattern, limit?", ([text, pattern, given]) => {
      const limit = given ? wholeOf(given, "split", -1) : 0;
      return applyNode("split", [text], {
        pattern: textOf(pattern, "split"),
        limit: limit > 0 ? limit : undefined,
      });
    }),
  );

  /** One of the pieces between literal text, from 1, or from the back if negative. Empty beyond the ends. */
  static splitPart = sqlOnly(
    "scalar",
    sqlCall("split_part", "text, separator, place", ([text, separator, place]) => {
      const pieces = applyNode("split", [text], { separator: textOf(separator, "split_part") });
      return orEmpty(
        f("at", pieces, f("ifElse", f("gt", place, 0), f("sub", place, 1), place)),
        text,
      );
    }),
  );
}
