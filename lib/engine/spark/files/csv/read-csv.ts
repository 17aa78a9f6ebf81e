import type { CsvReadOptions } from "../../../../contract/files.js";
import { sqlText } from "../../../../expr/spark-sql/literals.js";
import { describeType } from "../../../../expr/types.js";
import { TindraError } from "../../../../support/errors.js";
import { distinctNames, quote } from "../../../../support/names.js";
import type { Relation } from "../../protocol/codec.js";
import { fetchRows, selecting } from "../../relations.js";
import { warnOfChangedCells } from "../changed-cells.js";
import { canonicalUri, pathOfUri } from "../find-files.js";
import { chooseTypes, profileCells, type TextColumn } from "../infer-types.js";
import {
  countOf,
  declaredTypes,
  type FileRows,
  type ScanOptions,
  SKIP_REMEDY,
} from "../scan-options.js";
import { findRecords, type Heading, type Records } from "./records.js";

/** The files that have the same header. */
interface Layout {
  readonly names: readonly string[];
  readonly files: string[];
}

/** Stands for a broken row among the cells. */
const BROKEN = -1;

function namesOf(
  { request }: ScanOptions,
  { file, cells, isComplete }: Heading,
  hasHeader: boolean,
): string[] {
  if (!isComplete)
    throw new TindraError(
      "MALFORMED_FILE",
      `${quote(pathOfUri(file))}: the quotes or line ends of the first row are broken. Pass quote: "" if quotes mean nothing there.`,
    );
  if (!hasHeader && request.declared.length === cells.length)
    return request.declared.map(({ name }) => name);
  const given = cells.map((cell, i) => (hasHeader && cell.trim()) || `column_${i + 1}`);
  return distinctNames(given, 2);
}

function layoutsOf(
  scanOptions: ScanOptions,
  headings: readonly Heading[],
  hasHeader: boolean,
): Layout[] {
  const places = new Map(scanOptions.found.files.map((file, i) => [file, i]));
  const placeOf = ({ file }: Heading) => places.get(canonicalUri(file)) ?? 0;
  const layouts = new Map<string, Layout>();
  for (const heading of headings.toSorted((a, b) => placeOf(a) - placeOf(b))) {
    const names = namesOf(scanOptions, heading, hasHeader);
    const key = JSON.stringify(names);
    if (!layouts.has(key)) layouts.set(key, { names, files: [] });
    layouts.get(key)?.files.push(heading.file);
  }
  if (layouts.size > 0) return [...layouts.values()];
  throw new TindraError(
    "MALFORMED_FILE",
    `${quote(scanOptions.request.paths[0])} is empty, so it has no columns.`,
  );
}

/** Turns records into `_cells`, one for each of all the files' columns. */
class Splitter {
  readonly names: readonly string[];
  readonly #records: Records;
  readonly #layouts: readonly Layout[];
  readonly #options: CsvReadOptions;

  constructor(records: Records, layouts: readonly Layout[], options: CsvReadOptions) {
    this.names = [...new Set(layouts.flatMap(({ names }) => names))];
    this.#records = records;
    this.#layouts = layouts;
    this.#options = options;
  }

  #byFile(make: (layout: Layout) => string): string {
    if (this.#layouts.length === 1) return make(this.#layouts[0]);
    const branches = this.#layouts.map(
      (layout) => `WHEN _file IN (${layout.files.map(sqlText).join(", ")}) THEN ${make(layout)}`,
    );
    return `CASE ${branches.join(" ")} END`;
  }

  /** SQL for a table `split`, which also says whether each record `isWhole`. */
  get tables(): string {
    const { dialect } = this.#records;
    const aligned = ({ names }: Layout) =>
      `array(${this.names.map((name) => `get(_fields, ${names.indexOf(name)})`).join(", ")})`;
    const width = this.#byFile(({ names }) => String(names.length));
    // A delimiter may end each row, or only the header.
    const least = this.#byFile(({ names }) =>
      String(
        names.length - Number(names.at(-1) === `column_${names.length}` && names[0] !== "column_1"),
      ),
    );
    const hasWidth = `size(_fields) BETWEEN ${this.#options.onBadRow === "fill" ? 1 : least} AND ${width} OR size(_fields) = ${width} + 1 AND trim(get(_fields, ${width})) = '' OR ${dialect.isBlank("_record", true)}`;
    return `WITH fields AS (SELECT *, ${dialect.fields("_record")} AS _fields FROM _rows),
      split AS (
        SELECT *, ${this.#layouts.length === 1 ? "_fields" : this.#byFile(aligned)} AS _cells, ${width} AS width,
          ${dialect.isComplete("_record", "_fields")} AS isComplete, (${hasWidth}) AS hasWidth
        FROM fields)`;
  }

  textOf(trimmed: string): string {
    return this.#records.dialect.text(trimmed, this.#options.nullValues ?? ["", "NA"]);
  }

  trimmedCell(place: number): string {
    return this.#records.dialect.trimmed(`get(_cells, ${place})`);
  }

  /** Each column's distinct texts, so that each is tried once. */
  distinctCells(wanted: boolean): Relation {
    const { dialect, relation } = this.#records;
    const cells = `IF(isComplete AND hasWidth, ${wanted ? "_cells" : "array()"}, array(NULL))`;
    return selecting(
      relation,
      `${this.tables},
      cells AS (
        SELECT IF(isWhole, place, ${BROKEN}) AS place, IF(isWhole, cell, '0') AS cell
        FROM (SELECT isComplete AND hasWidth AS isWhole, posexplode(${cells}) AS (place, cell) FROM split)),
      counted AS (SELECT place, ${dialect.trimmed("cell")} AS cell, count(*) AS times FROM cells GROUP BY place, cells.cell)
      SELECT place, IF(place = ${BROKEN}, cell, ${this.textOf("cell")}) AS text, times,
        ${this.#options.nullValues ? "FALSE" : "cell = 'NA'"} AS isNa, ${dialect.isQuoted("cell")} AS isQuoted
      FROM counted`,
    );
  }

  /** SQL for what is wrong with a row, or null. */
  problem(columns: readonly TextColumn[]): string {
    const misfits = columns.flatMap(({ name, type, misfit }, place) => {
      const text = this.textOf(this.trimmedCell(place));
      const rest = sqlText(`" in column ${quote(name)} is not of type ${describeType(type)}`);
      return misfit ? [`WHEN ${misfit(text)} THEN concat('"', left(${text}, 60), ${rest})`] : [];
    });
    return `CASE WHEN NOT isComplete THEN IF(${this.#records.dialect.endsOpen("_record")}, '${UNCLOSED}', 'text follows a closing quote')
      WHEN NOT hasWidth THEN concat('the row has ', size(_fields), IF(size(_fields) = 1, ' field', ' fields'), ' instead of ', width)
      ${misfits.join(" ")} END`;
  }
}

const UNCLOSED = "a quote is never closed";

/** Fails, or warns if such rows are to be skipped. */
async function reportBrokenRows(
  scanOptions: ScanOptions<CsvReadOptions>,
  records: Records,
  splitter: Splitter,
  problem: string,
): Promise<void> {
  const { access, request, control } = scanOptions;
  const [{ count, first, isUnclosed }] = await fetchRows<{
    count: bigint;
    first: { _file: string; _line: bigint; problem: string };
    isUnclosed: boolean;
  }>(
    access.client,
    selecting(
      records.numbered,
      `${splitter.tables}, problems AS (SELECT _run, _file, _line, ${problem} AS problem FROM split)
      SELECT count(problem) AS count, max(problem = '${UNCLOSED}') AS isUnclosed,
        min(IF(problem IS NULL, NULL, struct(_run, _file, _line, problem))) AS first FROM problems`,
    ),
    control,
  );
  const place = `${quote(pathOfUri(first._file))}, line ${first._line}: ${first.problem}.`;
  // An open quote takes the rest of its file with it, which is too much to skip.
  if (request.format.onBadRow === "skip" && !isUnclosed)
    return access.warn(
      "ROWS_SKIPPED",
      `Skipped ${countOf(count, "broken row")}. The first is ${place}`,
    );
  const [, fields, width] = /^the row has (\d+) .* (\d+)$/.exec(first.problem) ?? [];
  const isShort = Number(fields) < Number(width);
  const remedy = isUnclosed
    ? 'Close every quote, or pass quote: "" if quotes mean nothing there.'
    : `${SKIP_REMEDY}${isShort ? ' onBadRow: "fill" pads short rows with nulls.' : ""}${first._line <= 10n && first.problem.startsWith("the row") ? " If there is a title above the header, pass skip." : ""}`;
  throw new TindraError("MALFORMED_FILE", `${place} ${remedy}`);
}

export async function readCsv(scanOptions: ScanOptions<CsvReadOptions>): Promise<FileRows> {
  const options = scanOptions.request.format;
  const records = await findRecords(scanOptions, options);
  const layouts = layoutsOf(scanOptions, records.headings, options.header ?? true);
  const splitter = new Splitter(records, layouts, options);
  const { names } = splitter;
  const declared = declaredTypes(scanOptions, names);
  const inference = {
    ...options,
    names,
    declared,
    betweenSemicolons: records.dialect.delimiter === ";",
    isCsv: true,
  };
  const needsCells = declared.some((type) =>
    type ? type !== "string" : options.inferSchema !== false,
  );
  const looksForNa = options.nullValues === undefined;
  const profiles = await profileCells(
    scanOptions,
    splitter.distinctCells(needsCells || looksForNa),
    inference,
  );
  const hasBrokenRows = profiles.delete(BROKEN);
  const columns = chooseTypes(scanOptions, inference, profiles);
  const problem = splitter.problem(columns);
  const skipsRows = hasBrokenRows || columns.some(({ misfit }) => misfit);
  if (skipsRows) await reportBrokenRows(scanOptions, records, splitter, problem);
  const endsWithDelimiter =
    options.header !== false && layouts.length === 1 && records.headings[0].cells.at(-1) === "";
  if (
    endsWithDelimiter &&
    needsCells &&
    names.length > 1 &&
    !profiles.get(names.length - 1)?.filled
  )
    columns.pop();
  const checked = columns.flatMap(({ name, type }, i) => {
    const evidence = profiles.get(i)?.evidence;
    return evidence ? { name, type, declared: declared[i], evidence } : [];
  });
  const infers = options.inferSchema !== false;
  warnOfChangedCells(scanOptions, checked, infers);
  const isEmpty = (i: number) => infers && !declared[i] && !profiles.get(i)?.evidence?.written;

  const keys = ["_run", "_file", ...records.position.map(({ name }) => name)].join(", ");
  const cells = columns.map((_, i) => `${splitter.trimmedCell(i)} AS _cell${i}`);
  const texts = columns.map((_, i) => `${splitter.textOf(`_cell${i}`)} AS _text${i}`);
  const query = `${splitter.tables},
    cells AS (SELECT ${keys}, ${cells.join(", ")} FROM split${skipsRows ? ` WHERE ${problem} IS NULL` : ""})
    SELECT ${keys}, ${texts.join(", ")} FROM cells`;
  return {
    relation: selecting(records.relation, query),
    columns: columns.map(({ name, type, read }, i) => ({ name, type, text: read(`_text${i}`) })),
    emptyColumns: [...columns.keys()].filter(isEmpty),
    position: records.position,
    isInOrder: records.isInOrder,
    isNumbered: false,
  };
}
