// Text files as rows of lines.
import { sqlText } from "../../../expr/spark-sql/literals.js";
import { TindraError } from "../../../support/errors.js";
import { quote } from "../../../support/names.js";
import { type Encoding, guessEncoding } from "../../formats/encodings.js";
import { fetchRows, selecting } from "../relations.js";
import { pathOfUri } from "./find-files.js";
import { dataSource, pathsOf, type ScanOptions } from "./scan-options.js";

export const HEAD_LINES = 100;
const MAX_HEAD_LENGTH = 5_000_000;

/** What windows-1252 has from 0x80 to 0x9F. Java refuses the five that stay control characters. */
const WESTERN_EXTRAS = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
const CONTROLS = String.fromCharCode(...Array.from(WESTERN_EXTRAS, (_, i) => 0x80 + i));

/** To Java, cp949 is an older code page of IBM's. */
export const javaCharset = (encoding: string): string =>
  /^cp949$/i.test(encoding) ? "ms949" : encoding;

/** The line that the text source gives, which is raw bytes, as UTF-8. */
export function decodedLine(encoding: string | undefined): string {
  if (encoding === undefined) return "value";
  const decoded = (charset: string) => `decode(CAST(value AS BINARY), ${sqlText(charset)})`;
  return /^(windows-|cp)1252$/i.test(encoding)
    ? `translate(${decoded("iso-8859-1")}, ${sqlText(CONTROLS)}, ${sqlText(WESTERN_EXTRAS)})`
    : decoded(javaCharset(encoding));
}

const SAMPLE_LINES = 300;

/** The likeliest encoding of the lines that are not UTF-8. Undefined if there are none. */
export async function guessEncodingOf(
  { access, control }: ScanOptions,
  files: readonly string[],
): Promise<Encoding | undefined> {
  const words = `array_join(regexp_extract_all(${decodedLine("iso-8859-1")}, ${sqlText(String.raw`(?<![@-\xff])[@-\x7f]*+[\x80-\xff][@-\xff]*+`)}, 0), ' ')`;
  const rows = await fetchRows<{ words: string }>(
    access.client,
    selecting(
      dataSource({ format: "text", paths: pathsOf(files) }),
      `SELECT left(${words}, 2000) AS words FROM _rows WHERE NOT is_valid_utf8(value) LIMIT ${SAMPLE_LINES}`,
    ),
    control,
  );
  if (rows.length === 0) return undefined;
  return guessEncoding(Buffer.from(rows.map((row) => row.words).join(" "), "latin1"));
}

export function warnOfEncoding({ access }: ScanOptions, file: string, guess: Encoding): void {
  access.warn(
    "AMBIGUOUS_FILE",
    `${quote(pathOfUri(file))} is not UTF-8, and was read as ${guess.title}. Pass encoding: "${guess.encoding}" if that is right, or else name another.`,
  );
}

/** The first lines of the first file that has any, after `skip`. */
export async function headLines(
  { access, found, control }: ScanOptions,
  encoding: string | undefined,
  skip = 0,
  count = HEAD_LINES,
): Promise<string[]> {
  for (const file of found.files) {
    const rows = await fetchRows<{ line: string }>(
      access.client,
      selecting(
        dataSource({ format: "text", paths: pathsOf([file]) }),
        `SELECT left(make_valid_utf8(${decodedLine(encoding)}), ${MAX_HEAD_LENGTH / count}) AS line FROM _rows LIMIT ${count} OFFSET ${Math.min(skip, 2 ** 30)}`,
      ),
      control,
    );
    const first = rows[0]?.line ?? "";
    if (["PAR1", "PK\x03\x04", "ARROW1"].some((mark) => first.startsWith(mark)))
      throw new TindraError(
        "MALFORMED_FILE",
        `${quote(pathOfUri(file))} is not text. Use readParquet for Parquet, and save an Excel workbook as CSV.`,
      );
    if (first.includes("\0"))
      throw new TindraError(
        "UNSUPPORTED",
        `${quote(pathOfUri(file))} is UTF-16, or is compressed without an ending such as .gz, and Spark cannot split it into lines. Save it as UTF-8.`,
      );
    if (rows.length > 0) return rows.map(({ line }) => line);
  }
  return [];
}
