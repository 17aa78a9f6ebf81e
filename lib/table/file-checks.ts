import { fileURLToPath } from "node:url";
import type { FileFormat } from "../engine/files.js";
import { check } from "../support/checks.js";

/** As in the names of the public methods. */
export const FORMAT_NAMES: Readonly<Record<FileFormat, string>> = {
  csv: "Csv",
  parquet: "Parquet",
  json: "Json",
  arrow: "Arrow",
};

export const aPath = check<string | URL>(
  "a path or a file URL",
  (value) =>
    value instanceof URL || (typeof value === "string" && value !== "" && !value.includes("\0")),
);

export function pathText(path: string | URL): string {
  const text = String(path);
  return text.startsWith("file:///") ? fileURLToPath(text) : text;
}

export const aDelimiter = check<string>(
  'one ASCII character that is no letter, digit, quote or line end, such as ";" or "\\t"',
  (value) => typeof value === "string" && /^[^\w"\r\n\0\u0080-\uffff]$/.test(value),
);
