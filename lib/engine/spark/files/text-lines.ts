// Text files as rows of lines.
import { sqlText } from "../../../expr/spark-sql/literals.js";
import { TindraError } from "../../../support/errors.js";
import { quote } from "../../../support/names.js";
import { fetchRows, selecting } from "../relations.js";
import { pathOfUri } from "./find-files.js";
import { dataSource, pathsOf, type ScanOptions } from "./scan-options.js";

const HEAD_LINES = 100;
const MAX_HEAD_LINE_LENGTH = 50_000;

/** The line that the text source gives, which is raw bytes, as UTF-8. */
export const decodedLine = (encoding: string | undefined): string =>
  encoding === undefined ? "value" : `decode(CAST(value AS BINARY), ${sqlText(encoding)})`;

/** The first lines of the first file that has any, after `skip`. */
export async function headLines(
  { access, found, control }: ScanOptions,
  encoding: string | undefined,
  skip = 0,
): Promise<string[]> {
  for (const file of found.files) {
    const rows = await fetchRows<{ line: string }>(
      access.client,
      selecting(
        dataSource({ format: "text", paths: pathsOf([file]) }),
        `SELECT left(make_valid_utf8(${decodedLine(encoding)}), ${MAX_HEAD_LINE_LENGTH}) AS line FROM _rows LIMIT ${HEAD_LINES} OFFSET ${Math.min(skip, 2 ** 30)}`,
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
