// Finds the type of each column of text from all its values, on the cluster.
import { type DataType, isDecimal, isNumeric } from "../../../expr/types.js";
import { TindraError } from "../../../support/errors.js";
import { quote } from "../../../support/names.js";
import type { Relation } from "../protocol/codec.js";
import { fetchRows, selecting } from "../relations.js";
import { withoutUnit } from "./amounts.js";
import { type CellEvidence, evidenceSql } from "./changed-cells.js";
import { describeRounding, type ScanOptions } from "./scan-options.js";
import {
  isRounded,
  looksMissing,
  matches,
  type Style,
  type StyleName,
  stylesFor,
  type ValueFormatOptions,
} from "./value-formats.js";

/** A column is text because of so few odd cells that it was probably not meant to be. */
const ODD_SHARE = 0.02;

interface Candidate {
  readonly style: Style;
  readonly type: DataType;
}

/** What the values of one column are like. */
export interface ColumnStatistics {
  readonly place: number;
  /** The cells that are not null, and do not look missing. */
  readonly filled: bigint;
  /** For each candidate, how many of those it can read, and one that it cannot. */
  readonly fitting: readonly bigint[];
  readonly misfits: readonly (string | null)[];
  /** For each candidate that is a decimal, one that it has to round. */
  readonly rounded: readonly (string | null)[];
  readonly example: string;
  /** A value that is another day with the month first. */
  readonly ambiguous: string | null;
  /** Only of CSV. */
  readonly evidence?: CellEvidence;
}

export interface TextColumn {
  readonly name: string;
  readonly type: DataType;
  /** The value of a cell's text. */
  read(text: string): string;
  /** SQL for whether a cell is not of the declared type. Only there if some are not. */
  misfit?(text: string): string;
}

export interface Inference extends ValueFormatOptions {
  readonly names: readonly string[];
  readonly inferSchema?: boolean;
  /** Where the decimal mark is often a comma. */
  readonly betweenSemicolons?: boolean;
  /** Its cells also have `isNa` and `isQuoted`, and declared numbers may have a currency or a unit. */
  readonly isCsv?: boolean;
}

const candidatesOf = (styles: readonly Style[]): Candidate[] =>
  styles.flatMap((style) => style.types.map((type) => ({ style, type })));

interface Tally extends ColumnStatistics {
  /** For each outline, how many of the filled cells match it. */
  readonly outlined: readonly bigint[];
}

const outlinesOf = (styles: readonly Style[]): string[] => [
  ...new Set(styles.flatMap(({ outline }) => outline ?? [])),
];

/** Tries the styles that are among `tried`. The others fit nothing. */
function tally(
  { access, control }: ScanOptions,
  cells: Relation,
  inference: Inference,
  tried: (style: Style) => boolean,
): Promise<Tally[]> {
  const styles = stylesFor(inference);
  const declared = inference.declared.flatMap((type, place) => (type ? [place] : []));
  const fits = ({ style, type }: Candidate) => {
    const [strict, lenient] = [false, true].map((is) => style.fits(`_${style.name}`, type, is));
    return declared.length > 0
      ? `IF(place IN (${declared.join(", ")}), ${lenient}, ${strict})`
      : strict;
  };
  const candidates = candidatesOf(styles);
  const tests = [
    ...candidates.map((candidate) => (tried(candidate.style) ? fits(candidate) : undefined)),
    ...outlinesOf(styles).map((outline) => matches("text", outline)),
  ];
  const counts = tests.map((test, i) => (test ? `sum(IF(_fits${i}, times, 0))` : "0L"));
  const misfits = candidates.map((_, i) => (tests[i] ? `min(IF(_fits${i}, NULL, text))` : "''"));
  const roundings = candidates.map(({ style, type }, i) =>
    tests[i] && isDecimal(type) ? isRounded(`_${style.name}`, type) : undefined,
  );
  const rounded = roundings.map((test, i) =>
    test ? `min(IF(_fits${i} AND _rounds${i}, text, NULL))` : "CAST(NULL AS STRING)",
  );
  const flags = [
    ...tests.flatMap((test, i) => (test ? `${test} AS _fits${i}` : [])),
    ...roundings.flatMap((test, i) => (test ? `${test} AS _rounds${i}` : [])),
  ];
  const plains = styles.filter(tried).map((style) => `${style.plain("text")} AS _${style.name}`);
  const hasOrders = styles.some((style) => style.name === "monthFirst" && tried(style));
  const evidence = inference.isCsv ? evidenceSql(inference) : undefined;
  const numbers = declared.filter((place) => isNumeric(inference.declared[place] as DataType));
  const text =
    evidence && numbers.length > 0
      ? `IF(place IN (${numbers.join(", ")}), ${withoutUnit("cell")}, cell)`
      : "cell";
  const query = `WITH cells AS (
      SELECT * EXCEPT (text), text AS raw, IF(${looksMissing("text")}, NULL, trim(text)) AS cell FROM _rows),
    filled AS (SELECT *, ${text} AS text FROM cells),
    formatted AS (SELECT *, ${plains.join(", ")} FROM filled),
    tried AS (
      SELECT place, times, left(text, 60) AS text, ${hasOrders ? "_dayFirst <> _monthFirst" : "FALSE"} AS differs,
        ${[...flags, ...(evidence ? [evidence.items] : [])].join(", ")}
      FROM formatted)
    SELECT place, sum(IF(text IS NULL, 0, times)) AS filled,
      array(${counts.slice(0, candidates.length).join(", ")}) AS fitting,
      array(${counts.slice(candidates.length).join(", ")}) AS outlined,
      array(${misfits.join(", ")}) AS misfits, array(${rounded.join(", ")}) AS rounded,
      max(text) AS example, min(IF(differs, text, NULL)) AS ambiguous${evidence ? `, ${evidence.aggregate} AS evidence` : ""}
    FROM tried GROUP BY place`;
  return fetchRows(access.client, selecting(cells, query), control);
}

/**
 * `cells` has a `place` for the column, a `text`, and the number of `times` that it occurs there.
 * The rare styles take a second pass, which is made only if some column may be in one.
 */
export async function profileCells(
  scanOptions: ScanOptions,
  cells: Relation,
  inference: Inference,
): Promise<Map<number, ColumnStatistics>> {
  const styles = stylesFor(inference);
  const outlines = outlinesOf(styles);
  const first = await tally(scanOptions, cells, inference, ({ outline }) => !outline);
  // Between semicolons, 1.234 may be a thousand, and other columns may settle that.
  const isSettled = ({ filled, fitting }: Tally) =>
    candidatesOf(styles).some(
      ({ type }, i) =>
        fitting[i] === filled &&
        !isDecimal(type) &&
        !(type === "double" && inference.betweenSemicolons),
    );
  const isOutlined = (tallied: Tally, i: number) => tallied.outlined[i] === tallied.filled;
  const open = first.filter(
    (each) => !isSettled(each) && outlines.some((_, i) => isOutlined(each, i)),
  );
  if (open.length === 0) return new Map(first.map((profile) => [profile.place, profile]));
  const isWanted = ({ outline }: Style) =>
    !outline || open.some((each) => isOutlined(each, outlines.indexOf(outline)));
  const second = await tally(scanOptions, cells, inference, isWanted);
  return new Map([...first, ...second].map((profile) => [profile.place, profile]));
}

const readerOf =
  ({ style, type }: Candidate) =>
  (text: string) =>
    style.value(style.plain(`trim(${text})`), type);

class Chooser {
  readonly #scanOptions: ScanOptions;
  readonly #inference: Inference;
  readonly #candidates: readonly Candidate[];
  /** The styles that some column has for certain. */
  readonly #certain = new Set<StyleName>();

  constructor(
    scanOptions: ScanOptions,
    inference: Inference,
    profiles: Iterable<ColumnStatistics>,
  ) {
    this.#scanOptions = scanOptions;
    this.#inference = inference;
    this.#candidates = candidatesOf(stylesFor(inference));
    for (const profile of profiles) {
      const styles = new Set(this.#fitting(profile).map(({ style }) => style.name));
      if (styles.has("grouped") !== styles.has("comma"))
        this.#certain.add(styles.has("comma") ? "comma" : "grouped");
      if (styles.size === 1) this.#certain.add([...styles][0]);
    }
  }

  #fitting({ filled, fitting }: ColumnStatistics): Candidate[] {
    return filled > 0n ? this.#candidates.filter((_, i) => fitting[i] === filled) : [];
  }

  #describe(value: string | null, name: string): string {
    return `${quote(this.#scanOptions.request.paths[0])}: ${quote(value ?? "")} in column ${quote(name)}`;
  }

  #warn(message: string): void {
    this.#scanOptions.access.warn("AMBIGUOUS_FILE", message);
  }

  /** The one of two styles that other columns have. */
  #settled(a: StyleName, b: StyleName): StyleName | undefined {
    if (this.#certain.has(a) === this.#certain.has(b)) return undefined;
    return this.#certain.has(a) ? a : b;
  }

  #resolve(
    fitting: readonly Candidate[],
    profile: ColumnStatistics,
    name: string,
  ): Candidate | undefined {
    const [first] = fitting;
    const inStyle = (wanted: StyleName) => fitting.find(({ style }) => style.name === wanted);
    const [comma, monthFirst] = [inStyle("comma"), inStyle("monthFirst")];
    const { betweenSemicolons } = this.#inference;
    const style = first.style.name;
    const mayBeComma = style === "grouped" || (style === "plain" && betweenSemicolons);
    const differ = comma?.type !== first.type || (isDecimal(first.type) && style === "grouped");
    if (comma && mayBeComma && differ) {
      const settled = this.#settled("comma", "grouped");
      // Lists such as "2,4" pass for decimals, so another column is not trusted against the delimiter.
      const isUsual =
        settled === "comma" ? betweenSemicolons : !(betweenSemicolons && style === "grouped");
      if (settled && !isUsual)
        this.#warn(
          `${this.#describe(profile.example, name)} was read with a decimal ${settled === "comma" ? "comma" : "point"}, as in another column. Pass decimal to say which mark is the decimal one.`,
        );
      if (settled) return settled === "comma" ? comma : first;
      const guess = style === "grouped" && betweenSemicolons ? comma : first;
      this.#warn(
        `${this.#describe(profile.example, name)} was read as ${guess.type === "double" || (isDecimal(guess.type) && guess === comma) ? "a decimal" : "thousands"}. Pass decimal to say which mark is the decimal one.`,
      );
      return guess;
    }
    if (!monthFirst || style !== "dayFirst" || profile.ambiguous === null) return first;
    const settled = this.#settled("dayFirst", "monthFirst");
    return settled && inStyle(settled);
  }

  #checkRounding(chosen: Candidate, profile: ColumnStatistics, name: string): void {
    const text = profile.rounded[this.#candidates.indexOf(chosen)];
    if (text === null) return;
    const message = `${this.#describe(text, name)} ${describeRounding(chosen.type)}`;
    this.#scanOptions.access.warn("PRECISION_LOST", message);
  }

  choose(
    name: string,
    declared: DataType | undefined,
    profile: ColumnStatistics | undefined,
  ): TextColumn {
    const asText = { name, type: "string", read: (text: string) => text } as const;
    if (declared === "binary")
      return { name, type: declared, read: (text) => `CAST(${text} AS BINARY)` };
    if (declared === "string" || (!declared && this.#inference.inferSchema === false))
      return asText;
    if (!profile || profile.filled === 0n) {
      const any = this.#candidates.find(({ type }) => type === declared);
      return any ? { name, type: any.type, read: readerOf(any) } : asText;
    }
    const isAllowed = ({ type }: Candidate) => !declared || type === declared;
    const fitting = this.#fitting(profile).filter(isAllowed);
    if (fitting.length > 0) {
      const chosen = this.#resolve(fitting, profile, name);
      if (chosen) this.#checkRounding(chosen, profile, name);
      if (chosen) return { name, type: chosen.type, read: readerOf(chosen) };
      const ambiguity = `${this.#describe(profile.ambiguous, name)} could have the day or the month first. Pass dateFormat, such as "dd/MM/yyyy".`;
      if (declared) throw new TindraError("MALFORMED_FILE", ambiguity);
      this.#warn(`${ambiguity} It was read as text.`);
      return asText;
    }
    const counts = this.#candidates.map((candidate, i) =>
      isAllowed(candidate) ? Number(profile.fitting[i]) : -1,
    );
    const best = counts.indexOf(Math.max(...counts));
    const { style, type } = this.#candidates[best];
    if (declared) {
      this.#checkRounding(this.#candidates[best], profile, name);
      const fits = (text: string) => style.fits(style.plain(`trim(${text})`), type, true);
      const misfit = (text: string) =>
        `(NOT ${looksMissing(text)} AND NOT coalesce(${fits(text)}, FALSE))`;
      return { name, type, read: readerOf({ style, type }), misfit };
    }
    const odd = profile.misfits[best] ?? "";
    const hasAmounts = Boolean(profile.evidence?.hasKnownUnit);
    if (
      counts[best] >= Number(profile.filled) * (1 - ODD_SHARE) &&
      !hasAmounts &&
      !/^[+-]?\d+$/.test(odd)
    )
      this.#warn(
        `${quote(this.#scanOptions.request.paths[0])}: ${quote(odd)} made column ${quote(name)} text, although nearly all of it is of type ${type}. Pass nullValues or columns.`,
      );
    return asText;
  }
}

function readingAmounts({ read, misfit, ...column }: TextColumn): TextColumn {
  const number = (text: string) => withoutUnit(`trim(${text})`);
  return {
    ...column,
    read: (text) => read(number(text)),
    misfit: misfit && ((text) => misfit(number(text))),
  };
}

export function chooseTypes(
  scanOptions: ScanOptions,
  inference: Inference,
  profiles: ReadonlyMap<number, ColumnStatistics>,
): TextColumn[] {
  const chooser = new Chooser(scanOptions, inference, profiles.values());
  return inference.names.map((name, i) => {
    const column = chooser.choose(name, inference.declared[i], profiles.get(i));
    const hasAmounts =
      isNumeric(column.type) && inference.declared[i] && profiles.get(i)?.evidence?.amounts;
    return hasAmounts ? readingAmounts(column) : column;
  });
}
