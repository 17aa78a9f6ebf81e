// Spark parses the files. Its columns are then put in order of first sight, and its types narrowed.

import type { JsonReadOptions } from "../../../contract/files.js";
import { castToSql } from "../../../expr/spark-sql/casts.js";
import { sqlName, sqlText, sqlType } from "../../../expr/spark-sql/literals.js";
import {
  type DataType,
  describeType,
  elementType,
  isDecimal,
  isNested,
  listOf,
  structFields,
  structOf,
} from "../../../expr/types.js";
import { TindraError } from "../../../support/errors.js";
import { quote } from "../../../support/names.js";
import { fetchRows, selecting } from "../relations.js";
import { type ReadColumn, readColumns } from "../types.js";
import {
  countOf,
  dataSource,
  declaredTypes,
  describeRounding,
  type FileRows,
  pathsOf,
  type ScanOptions,
  SKIP_REMEDY,
  scanFiles,
  TEXT_POSITION,
  TEXT_POSITION_ITEMS,
} from "./scan-options.js";
import {
  decodedLine,
  guessEncodingOf,
  headLines,
  javaCharset,
  warnOfEncoding,
} from "./text-lines.js";
import { decimalValue, ISO_TIMES, isRounded } from "./value-formats.js";

/** A question about all the values at one place of the rows. Its answer is null where there are none. */
type Ask = (holds: (text: string) => string) => () => boolean | null;

/** Knows the narrowest type of some values once the questions that it asked are answered. */
type Narrowing = () => { type: DataType; read(text: string): string };

function narrowing(
  type: DataType,
  ask: Ask,
  sightOf: (name: string) => number,
  depth = 0,
): Narrowing {
  const same = { type, read: (text: string) => text };
  const [element, fields] = [elementType(type), structFields(type)];
  if (type === "long") {
    const isSmall = ask((text) => `${text} BETWEEN ${-(2 ** 31)} AND ${2 ** 31 - 1}`);
    return () => (isSmall() ? { type: "int", read: (text) => `CAST(${text} AS INT)` } : same);
  }
  if (type === "string") {
    const answers = ISO_TIMES.types.map((time) =>
      ask((text) => `IF(${text} IS NULL, NULL, ${ISO_TIMES.fits(text, time, false)})`),
    );
    return () => {
      const time = ISO_TIMES.types.find((_, i) => answers[i]());
      return time ? { type: time, read: (text) => ISO_TIMES.value(text, time) } : same;
    };
  }
  if (element) {
    const item = `_element${depth}`;
    const ofAll: Ask = (holds) =>
      ask((text) => `array_min(transform(${text}, ${item} -> ${holds(item)}))`);
    const inner = narrowing(element, ofAll, sightOf, depth + 1);
    return () => {
      const { type: narrowed, read } = inner();
      return {
        type: listOf(narrowed),
        read: (text) => `transform(${text}, ${item} -> ${read(item)})`,
      };
    };
  }
  if (!fields) return () => same;
  const members = fields
    .toSorted((a, b) => sightOf(a.name) - sightOf(b.name))
    .map(({ name, type: inner }) => {
      const of = (text: string) => `(${text}).${sqlName(name)}`;
      return {
        name,
        of,
        narrowed: narrowing(inner, (holds) => ask((text) => holds(of(text))), sightOf, depth),
      };
    });
  return () => {
    const parts = members.map(({ narrowed, ...member }) => ({ ...member, ...narrowed() }));
    const items = (text: string) =>
      parts.map(({ name, of, read }) => `${sqlText(name)}, ${read(of(text))}`);
    return {
      type: structOf(parts.map((part) => ({ name: part.name, type: part.type }))),
      read: (text) => `IF(${text} IS NULL, NULL, named_struct(${items(text).join(", ")}))`,
    };
  };
}

/** Null where a value is not of the type. */
function asDeclared({ type, text }: ReadColumn, declared: DataType): string {
  if (isDecimal(declared)) return decimalValue(`trim(${text})`, declared);
  if (type === declared) return text;
  if (isNested(type))
    return declared === "string" ? `to_json(${text})` : `CAST(NULL AS ${sqlType(declared)})`;
  const formatted = type === "string" ? text : castToSql(text, type, "string");
  if (declared === "binary") return `try_to_binary(${formatted}, 'base64')`;
  return declared === "string" ? formatted : castToSql(formatted, "string", declared);
}

/** Spark would read the first of several objects on a line, and drop the others without a word. */
async function countLines({ access, found, control, request }: ScanOptions): Promise<bigint> {
  const withoutTexts = `regexp_replace(value, ${sqlText(String.raw`"(?:[^"\\]++|\\.)*+"`)}, '')`;
  const adjoin = sqlText(String.raw`\}\s*\{`);
  const [{ lines, crowded }] = await fetchRows<{ lines: bigint; crowded: bigint }>(
    access.client,
    selecting(
      scanFiles(found, { format: "text" }, ["value"]),
      `SELECT count_if(trim(value) <> '') AS lines, count_if(value RLIKE ${adjoin} AND ${withoutTexts} RLIKE ${adjoin}) AS crowded FROM _rows`,
    ),
    control,
  );
  if (crowded === 0n) return lines;
  throw new TindraError(
    "UNSUPPORTED",
    `${quote(request.paths[0])} has several objects on one line. Spark needs one to a line, or an array of them.`,
  );
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Whether each file is one object on several lines. Spark would drop any that followed it. */
async function holdsOneObjectEach(
  { access, found, control, request }: ScanOptions<JsonReadOptions>,
  head: string,
): Promise<boolean> {
  const lines = head.trim().split("\n");
  // Reading a file of many rows whole could exhaust an executor.
  if (lines.length < 2 || isJson(lines[0]) || lines.slice(1, 4).filter(isJson).length === 3)
    return false;
  const text = `trim(LEADING '\\ufeff' FROM ${decodedLine(request.format.encoding)})`;
  const [{ others }] = await fetchRows<{ others: bigint }>(
    access.client,
    selecting(
      scanFiles(found, { format: "text", options: { wholetext: "true" } }, ["value"]),
      `SELECT count_if(NOT json_array_length(concat('[', ${text}, ']')) <=> 1) AS others FROM _rows`,
    ),
    control,
  );
  return others === 0n;
}

function explained(error: unknown, { request }: ScanOptions): unknown {
  if (!(error instanceof TindraError) || error.code !== "MALFORMED_FILE" || !error.cause)
    return error;
  return new TindraError(
    "MALFORMED_FILE",
    `${quote(request.paths[0])} has a row that is not a JSON object. Spark needs one object to a line, or one document. ${SKIP_REMEDY}`,
    { cause: error.cause },
  );
}

async function inspect(scanOptions: ScanOptions<JsonReadOptions>): Promise<FileRows> {
  const { access, request, found, control } = scanOptions;
  const { encoding, onBadRow } = request.format;
  const head = (await headLines(scanOptions, encoding)).join("\n");
  const guess =
    encoding === undefined &&
    head.includes("\ufffd") &&
    (await guessEncodingOf(scanOptions, found.files));
  if (guess) {
    warnOfEncoding(scanOptions, found.files[0], guess);
    const format = { ...request.format, encoding: guess.encoding };
    return inspect({ ...scanOptions, request: { ...request, format } });
  }
  const isDocument =
    head.trimStart().startsWith("[") || (await holdsOneObjectEach(scanOptions, head));
  const skips = onBadRow === "skip";
  const lines = isDocument ? undefined : await countLines(scanOptions);
  const options = {
    multiLine: String(isDocument),
    // One broken row would take all of a document with it.
    mode: skips && !isDocument ? "DROPMALFORMED" : "FAILFAST",
    allowSingleQuotes: "false",
    inferTimestamp: "false",
    ...(encoding && { encoding: javaCharset(encoding), ...(!isDocument && { lineSep: "\n" }) }),
  };
  const paths = pathsOf(found.files, found.whole);
  const sightOf = (name: string) => head.indexOf(JSON.stringify(name)) >>> 0;
  const inferred = dataSource({ format: "json", paths, options });
  const stored = (await readColumns(access, inferred, control)).columns.sort(
    (a, b) => sightOf(a.name) - sightOf(b.name),
  );
  if (stored.length === 0 && request.declared.length === 0)
    throw new TindraError(
      "MALFORMED_FILE",
      `${quote(request.paths[0])} has no rows, and so no columns. Declare them with columns.`,
    );
  if (stored.length === 0)
    stored.push(
      ...request.declared.map(({ name }) => ({
        name,
        type: "string" as const,
        text: sqlName(name),
      })),
    );
  const declared = declaredTypes(
    scanOptions,
    stored.map(({ name }) => name),
  );
  // As text, a number keeps every digit that was written.
  for (const [i, type] of declared.entries())
    if (type && isDecimal(type)) stored[i] = { ...stored[i], type: "string" };
  // With the schema given, Spark does not read the files again to find it.
  const schema = stored.map(({ name, type }) => `${sqlName(name)} ${sqlType(type)}`).join(", ");
  const items = stored.map(({ name }, i) => `${sqlName(name)} AS _column${i}`);
  const scan = scanFiles(found, { format: "json", schema, options }, [
    ...items,
    ...TEXT_POSITION_ITEMS,
  ]);

  const questions = ["TRUE"];
  let answers: (boolean | null)[] = [];
  const misfits: { test: string; problem: string; allFit: () => boolean | null }[] = [];
  const roundings: { problem: string; allExact: () => boolean | null }[] = [];
  const emptiness = new Map<number, () => boolean | null>();
  const narrowings = stored.map(({ name, type }, i): Narrowing => {
    const text = `_column${i}`;
    const ask: Ask = (holds) => {
      const place = questions.push(holds(text)) - 1;
      return () => answers[place];
    };
    const wanted = declared[i];
    if (!wanted && type === "string")
      emptiness.set(
        i,
        ask((value) => `${value} IS NULL`),
      );
    if (!wanted) return narrowing(type, ask, sightOf);
    const value = asDeclared({ name, type, text }, wanted);
    const test = `(${text} IS NULL OR ${value} IS NOT NULL)`;
    const problem = `column ${quote(name)} has a value that is not of type ${describeType(wanted)}`;
    misfits.push({ test, problem, allFit: ask(() => test) });
    if (isDecimal(wanted))
      roundings.push({
        problem: `a value in column ${quote(name)} ${describeRounding(wanted)}`,
        allExact: ask(() => `${value} IS NULL OR NOT ${isRounded(`trim(${text})`, wanted)}`),
      });
    return () => ({ type: wanted, read: () => value });
  });
  const fits = ["TRUE", ...misfits.map(({ test }) => test)].join(" AND ");
  const [totals] = await fetchRows<{ rows: bigint; kept: bigint; answers: (boolean | null)[] }>(
    access.client,
    selecting(
      scan,
      `SELECT count(*) AS rows, count_if(${fits}) AS kept, array(${questions.map((question) => `min(${question})`).join(", ")}) AS answers FROM _rows`,
    ),
    control,
  );
  answers = totals.answers;
  const broken = misfits.find(({ allFit }) => allFit() === false);
  if (broken && !skips)
    throw new TindraError(
      "MALFORMED_FILE",
      `${quote(request.paths[0])}: ${broken.problem}. ${SKIP_REMEDY}`,
    );
  for (const { problem, allExact } of roundings)
    if (allExact() === false)
      access.warn("PRECISION_LOST", `${quote(request.paths[0])}: ${problem}`);
  const skipped = (lines ?? totals.rows) - totals.kept;
  if (skipped > 0n)
    access.warn(
      "ROWS_SKIPPED",
      `Skipped ${countOf(skipped, "broken row")} of ${quote(request.paths[0])}.`,
    );
  return {
    relation: broken ? selecting(scan, `SELECT * FROM _rows WHERE ${fits}`) : scan,
    columns: narrowings.map((narrowed, i) => {
      const { type, read } = narrowed();
      return { name: stored[i].name, type, text: read(`_column${i}`) };
    }),
    emptyColumns: [...emptiness].flatMap(([i, isEmpty]) => (isEmpty() === false ? [] : i)),
    position: TEXT_POSITION,
    isInOrder: true,
    isNumbered: false,
  };
}

export function readJson(scanOptions: ScanOptions<JsonReadOptions>): Promise<FileRows> {
  return inspect(scanOptions).catch((error) => Promise.reject(explained(error, scanOptions)));
}
