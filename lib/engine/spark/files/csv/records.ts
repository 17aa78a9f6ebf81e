// Finds the records of CSV files, and the header of each file.
import type { CsvReadOptions } from "../../../../contract/files.js";
import { sqlText } from "../../../../expr/spark-sql/literals.js";
import { TindraError } from "../../../../support/errors.js";
import { quote } from "../../../../support/names.js";
import { type Encoding, WESTERN } from "../../../formats/encodings.js";
import type { Relation } from "../../protocol/codec.js";
import { fetchRows, selecting } from "../../relations.js";
import { pathOfUri } from "../find-files.js";
import {
  type FileRows,
  type ScanOptions,
  scanFiles,
  TEXT_POSITION,
  TEXT_POSITION_ITEMS,
} from "../scan-options.js";
import {
  decodedLine,
  guessEncodingOf,
  HEAD_LINES,
  headLines,
  warnOfEncoding,
} from "../text-lines.js";
import { Dialect } from "./dialect.js";
import {
  countNoteLines,
  countTitleLines,
  isAboveTable,
  sniffDelimiter,
  withoutQuotes,
} from "./sniff.js";

/** The first record of a file that is not blank. */
export interface Heading {
  readonly file: string;
  readonly cells: readonly string[];
  readonly isComplete: boolean;
}

export interface Records extends Pick<FileRows, "position" | "isInOrder"> {
  readonly dialect: Dialect;
  readonly headings: readonly Heading[];
  /** A `_record` for each row of data, with its file and position. */
  readonly relation: Relation;
  /** The same with the `_line` at which each starts, which takes a task for each whole file. */
  readonly numbered: Relation;
}

interface FileStatistics extends Heading {
  readonly first: string | null;
  readonly headers: bigint;
  readonly isTidy: boolean;
  readonly spansLines: boolean;
  /** The lines that are not UTF-8, and those that are but are not ASCII. */
  readonly foreignLines: bigint;
  readonly utf8Lines: bigint;
}

const MAX_PREAMBLE_LINES = 10_000;

const LINE = [{ name: "_line", type: "long", role: "position" }] as const;
const IN_FILE = "PARTITION BY _run, _file";
const EARLIER = `OVER (${IN_FILE} ORDER BY _line ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)`;
const SO_FAR = `OVER (${IN_FILE} ORDER BY _line ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)`;

function linesOf(
  { found }: ScanOptions,
  encoding: string | undefined,
  keepsReturns = false,
): Relation {
  const options: Record<string, string> = keepsReturns ? { lineSep: "\n" } : {};
  return scanFiles(found, { format: "text", options }, [
    `${decodedLine(encoding)} AS _record`,
    ...TEXT_POSITION_ITEMS,
  ]);
}

/**
 * Joins the lines of records that span several. A line either settles whether the text is inside
 * quotes, or turns that round, or leaves it, so a count of turns since the last settling line tells.
 */
function joinedLines(dialect: Dialect): string {
  return `effects AS (
      SELECT *, int(${dialect.endsOpen("_record")}) AS fromOutside, int(${dialect.endsOpen("_record", true)}) AS fromInside FROM lines),
    turned AS (SELECT *, sum(int(fromOutside > fromInside)) ${SO_FAR} AS turns FROM effects),
    states AS (
      SELECT *, pmod(coalesce(last(IF(fromOutside = fromInside, fromOutside - turns, NULL), TRUE) ${SO_FAR}, 0) + turns, 2) AS isOpen FROM turned),
    grouped AS (SELECT *, coalesce(sum(1 - isOpen) ${EARLIER}, 0) AS closed FROM states),
    records AS (
      SELECT _run, _file, min(_line) AS _line,
        regexp_replace(array_join(sort_array(collect_list(struct(_line, _record)))._record, '\\n'), '\\r+\\\\z', '') AS _record
      FROM grouped GROUP BY _run, _file, closed)`;
}

/** SQL for a table `placed`, in which `place` counts the records that are not blank. */
function placedRecords(dialect: Dialect, skip: number, spansLines: boolean): string {
  const isFilled = `int(NOT ${dialect.isBlank("_record", true)})`;
  return `WITH counted AS (
      SELECT _run, _file, _record, CAST(row_number() OVER (${IN_FILE} ORDER BY _block, _row) AS BIGINT) AS _line FROM _rows),
    lines AS (SELECT * FROM counted WHERE _line > ${skip}),
    ${spansLines ? joinedLines(dialect) : "records AS (SELECT * FROM lines)"},
    placed AS (
      SELECT *, ${isFilled} AS isFilled, sum(${isFilled}) ${SO_FAR} AS place, sum(${isFilled}) OVER (${IN_FILE}) AS places
      FROM records WHERE NOT ${dialect.isComment("_record")})`;
}

function headingItems(dialect: Dialect, record: string): string {
  const fields = dialect.fields(record);
  return `_file AS file, transform(${fields}, _field -> ${dialect.text(dialect.trimmed("_field"), [])}) AS cells,
    ${dialect.isComplete(record, fields)} AND NOT contains(regexp_replace(${record}, '"[^"]*"', ''), '\\r') AS isComplete`;
}

function fileStatistics(
  scanOptions: ScanOptions,
  dialect: Dialect,
  encoding: string | undefined,
  header: string,
): Promise<FileStatistics[]> {
  const isUtf8 = "is_valid_utf8(_record)";
  const query = `WITH files AS (
      SELECT _run, _file,
        make_valid_utf8(min_by(_record, IF(${dialect.isFilled("_record")}, struct(_block, _row), NULL))) AS first,
        count_if(_record = ${sqlText(header)}) AS headers, min(isTidy) AS isTidy,
        max(NOT isTidy AND ${dialect.endsOpen("_record")}) AS spansLines,
        count_if(NOT ${isUtf8}) AS foreignLines, count_if(${isUtf8} AND length(_record) < octet_length(_record)) AS utf8Lines
      FROM (SELECT *, ${dialect.isTidyLine("_record")} AS isTidy FROM _rows) GROUP BY _run, _file)
    SELECT first, headers, isTidy, spansLines, foreignLines, utf8Lines, ${headingItems(dialect, "first")} FROM files WHERE first IS NOT NULL`;
  return fetchRows(
    scanOptions.access.client,
    selecting(linesOf(scanOptions, encoding), query),
    scanOptions.control,
  );
}

/** The first file that is not UTF-8. In Chinese and Korean encodings, a few lines are by chance. */
function foreignFile(statistics: readonly FileStatistics[]): string | undefined {
  const odd = statistics.find(({ foreignLines }) => foreignLines > 0n);
  if (!odd) return undefined;
  if (statistics.some(({ foreignLines, utf8Lines }) => utf8Lines * 4n > foreignLines))
    throw new TindraError(
      "MALFORMED_FILE",
      `${quote(pathOfUri(odd.file))} is not UTF-8, although some lines are. Repair it, or pass encoding.`,
    );
  return odd.file;
}

/** A guess that the rest of the files rule out gives way to windows-1252. */
async function findForeignRecords(
  scanOptions: ScanOptions,
  options: CsvReadOptions,
  file: string,
): Promise<Records> {
  const readAs = async (guess: Encoding) => {
    const records = await findRecords(scanOptions, { ...options, encoding: guess.encoding });
    warnOfEncoding(scanOptions, file, guess);
    return records;
  };
  const guess = (await guessEncodingOf(scanOptions, [file])) ?? WESTERN;
  try {
    return await readAs(guess);
  } catch (error) {
    if (guess === WESTERN || !(error instanceof TindraError)) throw error;
    return readAs(WESTERN);
  }
}

/** The first lines, down to some of the table. Comments are blank in them. */
async function headOf(
  scanOptions: ScanOptions,
  { encoding, skip, comment }: CsvReadOptions,
): Promise<string[]> {
  const fetch = async (count: number) => {
    const lines = await headLines(scanOptions, encoding, skip, count);
    return lines.map((line) => (comment !== undefined && line.startsWith(comment) ? "" : line));
  };
  const head = await fetch(HEAD_LINES);
  const isPreamble =
    head.length === HEAD_LINES && head.slice(0, HEAD_LINES / 2).every(isAboveTable);
  return isPreamble ? fetch(MAX_PREAMBLE_LINES) : head;
}

function layoutOf(
  { access, found }: ScanOptions,
  head: readonly string[],
  options: CsvReadOptions,
): { skip: number; delimiter: string } {
  const announced = options.skip === undefined ? /^sep=(.)$/i.exec(head[0] ?? "")?.[1] : undefined;
  if (announced) return { skip: 1, delimiter: options.delimiter ?? announced };
  const findsTitles =
    options.skip === undefined && options.header !== false && found.files.length === 1;
  const notes = findsTitles ? countNoteLines(head) : 0;
  const records = withoutQuotes(head.slice(notes), options.quote ?? '"');
  const delimiter = options.delimiter ?? sniffDelimiter(records);
  if (!findsTitles) return { skip: options.skip ?? 0, delimiter };
  const titles =
    delimiter === "whitespace"
      ? countTitleLines(
          records.map((record) => record.trim().replace(/[ \t]+/g, " ")),
          " ",
        )
      : countTitleLines(records, delimiter);
  const skip = notes + titles;
  if (titles > 0)
    access.warn(
      "AMBIGUOUS_FILE",
      `${quote(pathOfUri(found.files[0]))}: what is above line ${skip + 1} was taken for a title, and left out. Pass skip to say where the header is.`,
    );
  return { skip, delimiter };
}

export async function findRecords(
  scanOptions: ScanOptions,
  options: CsvReadOptions,
): Promise<Records> {
  const {
    header = true,
    skipAfterHeader = 0,
    skipFooter = 0,
    skipEmptyRows = true,
    maxRows,
    encoding,
  } = options;
  const head = await headOf(scanOptions, options);
  const { skip, delimiter } = layoutOf(scanOptions, head, options);
  const untidy = new Dialect(delimiter, options);
  const firstLine = head.find((line) => line.replaceAll(untidy.delimiter, "").trim() !== "") ?? "";
  const statistics = await fileStatistics(scanOptions, untidy, encoding, firstLine);
  const foreign = encoding === undefined ? foreignFile(statistics) : undefined;
  if (foreign) return findForeignRecords(scanOptions, { ...options, skip, delimiter }, foreign);

  const dialect = new Dialect(
    delimiter,
    options,
    statistics.every(({ isTidy }) => isTidy),
  );
  const spansLines = statistics.some((file) => file.spansLines);
  const lines = linesOf(scanOptions, encoding, spansLines);
  const placed = placedRecords(dialect, skip, spansLines);
  const above = Number(header) + skipAfterHeader;
  const isData = `place - isFilled >= ${above} AND (${skipFooter} = 0 OR place <= places - ${skipFooter})`;
  const isKept = skipEmptyRows ? "isFilled = 1" : "TRUE";
  const limit =
    maxRows === undefined
      ? ""
      : ` ORDER BY _run, _file, _line LIMIT ${Math.min(maxRows, 2 ** 31 - 1)}`;
  const numbered = selecting(
    lines,
    `${placed} SELECT _run, _file, _line, _record FROM placed WHERE ${isData} AND ${isKept}${limit}`,
  );

  // In most files the header can be told by its text, so that many tasks can share one file.
  const isPlain =
    !spansLines &&
    skipEmptyRows &&
    maxRows === undefined &&
    skip + skipAfterHeader + skipFooter === 0 &&
    (!header || statistics.every(({ first, headers }) => first === firstLine && headers === 1n));
  if (isPlain) {
    const isRow = `${dialect.isFilled("_record")}${header ? ` AND _record <> ${sqlText(firstLine)}` : ""}`;
    const relation = selecting(lines, `SELECT * FROM _rows WHERE ${isRow}`);
    return {
      dialect,
      headings: statistics,
      relation,
      numbered,
      position: TEXT_POSITION,
      isInOrder: true,
    };
  }
  const headings = await fetchRows<Heading>(
    scanOptions.access.client,
    selecting(
      lines,
      `${placed} SELECT ${headingItems(dialect, "_record")} FROM placed WHERE isFilled = 1 AND place = ${header ? 1 : above + 1}`,
    ),
    scanOptions.control,
  );
  return { dialect, headings, relation: numbered, numbered, position: LINE, isInOrder: false };
}
