// What the readers of all formats share.
import type { FormatReadOptions } from "../../../contract/files.js";
import { type DataType, describeType } from "../../../expr/types.js";
import type { SqlTable } from "../../../sql/to-sql/target.js";
import type { Control } from "../../../support/control.js";
import { TindraError } from "../../../support/errors.js";
import { quote, suggest } from "../../../support/names.js";
import type { ReadRequest } from "../../files.js";
import type { SparkAccess } from "../access.js";
import type { Message, Relation } from "../protocol/codec.js";
import { projected, stacked } from "../relations.js";
import type { ReadColumn } from "../types.js";
import { type FoundFiles, literalPath } from "./find-files.js";

export interface ScanOptions<Format = FormatReadOptions> {
  readonly access: SparkAccess;
  readonly request: ReadRequest<Format>;
  readonly found: FoundFiles;
  readonly control: Control;
}

/** What a reader makes of the files. The relation also has the columns of FILE_ORDER. */
export interface FileRows {
  readonly relation: Relation;
  readonly columns: readonly ReadColumn[];
  /** The columns that are not declared, and are known to hold only nulls. */
  readonly emptyColumns?: readonly number[];
  /** The order of the rows within a file. */
  readonly position: SqlTable["order"];
  /** As in SqlTable, if there is only one file. */
  readonly isInOrder: boolean;
  readonly isNumbered: boolean;
}

export const FILE_ORDER = [
  { name: "_run", type: "int", role: "part" },
  { name: "_file", type: "string", role: "part" },
] as const;

/** In a text file, rows ascend by these however Spark splits it, although the values change. */
export const TEXT_POSITION = [
  { name: "_block", type: "long", role: "part" },
  { name: "_row", type: "long", role: "position", isCounted: true },
] as const;
export const TEXT_POSITION_ITEMS = [
  "_metadata.file_block_start AS _block",
  "monotonically_increasing_id() AS _row",
];

/** Spark lists one folder much faster than it looks up each of its files. */
export const pathsOf = (files: readonly string[], whole?: string): string[] =>
  whole === undefined ? files.map((uri) => literalPath(decodeURIComponent(uri))) : [whole];

export function dataSource(source: Message<"Read.DataSource">): Relation {
  // Folders are turned into columns here, and not by Spark.
  const options = { ...source.options, recursiveFileLookup: "true" };
  return { read: { dataSource: { ...source, options } } };
}

/** Divides the files into runs whose names ascend as text, so that a run and a name give the order. */
export function runsOf({ files, whole }: FoundFiles): Omit<FoundFiles, "depth">[] {
  const runs: string[][] = [];
  files.forEach((file, i) => {
    if (i === 0 || file <= files[i - 1]) runs.push([]);
    runs[runs.length - 1].push(file);
  });
  return runs.length === 1 ? [{ files, whole }] : runs.map((run) => ({ files: run }));
}

/** `items` of the rows of all files, and the columns of FILE_ORDER. */
export function scanFiles(
  found: FoundFiles,
  source: Omit<Message<"Read.DataSource">, "paths">,
  items: readonly string[],
): Relation {
  return stacked(
    runsOf(found).map(({ files, whole }, run) =>
      projected(dataSource({ ...source, paths: pathsOf(files, whole) }), [
        ...items,
        `${run} AS _run`,
        "_metadata.file_path AS _file",
      ]),
    ),
  );
}

/** An exact match, or else the one match in another case. */
function positionOf(name: string, names: readonly string[]): number {
  const alike = names.filter((other) => other.toLowerCase() === name.toLowerCase());
  return names.indexOf(alike.length === 1 ? alike[0] : name);
}

/** The type that the user fixed for each of these columns. */
export function declaredTypes(
  { request }: ScanOptions,
  names: readonly string[],
): (DataType | undefined)[] {
  const types = new Map(request.declared.map(({ name, type }) => [positionOf(name, names), type]));
  return names.map((_, i) => types.get(i));
}

export function checkDeclaredNames({ request }: ScanOptions, columns: readonly ReadColumn[]): void {
  const names = columns.map(({ name }) => name);
  const unknown = request.declared.find(({ name }) => positionOf(name, names) < 0);
  if (!unknown) return;
  throw new TindraError(
    "UNKNOWN_COLUMN",
    `columns names ${quote(unknown.name)}, which ${quote(request.paths[0])} does not have. ${suggest(unknown.name, names, "columns")}`,
  );
}

export const describeRounding = (type: DataType): string =>
  `has more places than ${describeType(type)}, and was rounded. Declare a larger scale in columns to keep them.`;

export const SKIP_REMEDY = 'Pass onBadRow: "skip" to leave such rows out.';

export const countOf = (count: number | bigint, noun: string): string =>
  `${count.toLocaleString("en-US")} ${noun}${Number(count) === 1 ? "" : "s"}`;
