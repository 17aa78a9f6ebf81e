// What the names of `key=value` folders mean, on every engine.
import { type DataType, isDecimal, parseDecimalType } from "../expr/types.js";
import { quote } from "../support/names.js";

export const NULL_FOLDER = "__HIVE_DEFAULT_PARTITION__";

const NUMBER = /^[+-]?(0|[1-9]\d*)?(\.\d*)?(e[+-]?\d+)?$/i;
/** As neither JavaScript nor Java would write a double: 1.10, or 12E45. */
const UNUSUAL_NUMBER = /\.\d+0$|^\d+E\d+$/;
const DATE = String.raw`[+-]?\d+-\d\d-\d\d`;
/** How the writer names a value of each type. */
const WRITTEN_AS: Readonly<Record<string, RegExp>> = {
  string: /^/,
  boolean: /^(true|false)$/,
  long: /^-?\d+$/,
  double: /^-?(\d[\d.e+-]*|Infinity|NaN)$/,
  date: new RegExp(`^${DATE}$`),
  timestamp: new RegExp(`^${DATE}T`),
};

export function unescapeFolderName(text: string): string {
  return text.replace(/(%[0-9a-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll("%", ""), "hex").toString(),
  );
}

/**
 * The value of a folder. `below` has the names under it, down to a file's. Empty text lies in the
 * folder of nulls, in a file whose name says how many folders are between the two.
 */
export function folderValue(value: string, below: readonly string[]): string | null {
  if (value !== NULL_FOLDER) return unescapeFolderName(value);
  const [, marks = ""] = /^part-\d+((?:-empty\d+)+)\./.exec(below.at(-1) ?? "") ?? [];
  return marks.split("-empty").includes(String(below.length - 1)) ? "" : null;
}

/** The text of a table's _SUCCESS file has a line such as `year=long` for each key. */
export function recordedTypes(marker: string): Map<string, string> {
  const lines = [...marker.matchAll(/^([^=\n]+)=([\w(),]+)$/gm)];
  return new Map(lines.map(([, key, type]) => [unescapeFolderName(key), type]));
}

/** The type that was recorded, unless others have since added folders that do not fit it. */
export function fittingType(
  recorded: string,
  texts: readonly string[],
  exactDecimals: boolean,
): DataType | undefined {
  const decimal = parseDecimalType(recorded);
  const type = decimal ? (exactDecimals ? decimal : "double") : (recorded as DataType);
  if (type === "int") return texts.every((text) => String(+text | 0) === text) ? type : undefined;
  const kind = isDecimal(type) ? "double" : String(type);
  const fits =
    Object.hasOwn(WRITTEN_AS, kind) && texts.every((text) => WRITTEN_AS[kind].test(text));
  return fits ? type : undefined;
}

/** For a key of unknown type: whether it must stay text, or else what is ambiguous about it. */
export function checkInference(
  key: string,
  texts: readonly string[],
): { isText?: boolean; warning?: string } {
  const distinct = [...new Set(texts)];
  const merges = (parse: (text: string) => unknown) =>
    new Set(distinct.map(parse)).size < distinct.length;
  if (distinct.every((text) => /^(true|false)$/i.test(text)))
    return { isText: merges((text) => text.toLowerCase()) };
  if (!distinct.every((text) => /\d/.test(text) && NUMBER.test(text))) return {};
  const areWhole = distinct.every((text) => /^[+-]?\d+$/.test(text));
  if (merges(areWhole ? BigInt : Number)) return { isText: true };
  const unusual = distinct.find((text) => UNUSUAL_NUMBER.test(text));
  if (!unusual) return {};
  return {
    warning: `The folder ${quote(`${key}=${unusual}`)} is read as the number ${Number(unusual)}. Declare ${quote(key)} as "string" or "double" in the option columns.`,
  };
}
