import { type FileFormat, FORMATS } from "../engine/formats/index.js";
import { checked, test } from "../expr/operators.js";
import { literal } from "../expr/scalar.js";
import { describeType, isNested } from "../expr/types.js";
import { computing } from "../plan/build.js";
import type { Query } from "../plan/nodes.js";
import {
  aBoolean,
  asList,
  checkArgument,
  checkOptions,
  oneOrMoreNames,
} from "../support/checks.js";
import { controlChecks } from "../support/control.js";
import { TindraError } from "../support/errors.js";
import { quote, suggest } from "../support/names.js";
import { aPath, pathText } from "./file-checks.js";
import type { SessionContext } from "./state.js";

export type {
  WriteArrowOptions,
  WriteCsvOptions,
  WriteJsonOptions,
  WriteParquetOptions,
} from "../engine/formats/index.js";

const commonChecks = { ...controlChecks, overwrite: aBoolean, partitionBy: oneOrMoreNames };

function positionOf(where: string, { names }: Query, name: string, purpose: string): number {
  const alike = names.filter((other) => other.toLowerCase() === name.toLowerCase());
  const position = names.indexOf(alike.length === 1 ? alike[0] : name);
  if (position >= 0) return position;
  throw new TindraError(
    "UNKNOWN_COLUMN",
    `${where}: there is no column ${quote(name)} ${purpose}. ${suggest(name, names, "columns")}`,
  );
}

function bloomFilterColumn(where: string, query: Query, name: string): string {
  const position = positionOf(where, query, name, "to give a Bloom filter");
  const { type } = query.columns[position];
  if (!isNested(type) && type !== "boolean") return query.names[position];
  throw new TindraError(
    "TYPE_MISMATCH",
    `${where}: ${quote(name)} is of type ${describeType(type)}, which cannot have a Bloom filter. Give bloomFilters columns of text, numbers or times.`,
  );
}

function positionOfKey(where: string, query: Query, name: string): number {
  const position = positionOf(where, query, name, "to partition by");
  const { type } = query.columns[position];
  if (isNested(type) || type === "binary") {
    throw new TindraError(
      "TYPE_MISMATCH",
      `${where}: ${quote(name)} is of type ${describeType(type)}, which cannot name a folder. Partition by text, numbers, booleans or times.`,
    );
  }
  return position;
}

/** Spark refuses a folder such as `key=`, and Hive's layout has no other for empty text. */
function warningOfEmptyKeys(where: string, query: Query, keys: readonly number[]): Query {
  const values = query.columns.map((column, i) => {
    if (!keys.includes(i) || column.type !== "string") return column;
    const message = `${where}: ${quote(query.names[i])} has empty text, whose rows go in the folder of nulls. Other programs read them as null, and so does tindra if Spark wrote them. Replace the empty text first.`;
    return checked(column, test("eq", column, literal("string", "")), message, "VALUES_DROPPED");
  });
  return { ...query, ...computing(query.plan, values, query.names) };
}

export async function writeFiles(
  context: SessionContext,
  format: FileFormat,
  query: Query,
  path: string | URL,
  options: unknown,
): Promise<void> {
  const { title, canHold = () => true, writeChecks, writeOptions } = FORMATS[format];
  const where = `write${title}`;
  const target = pathText(checkArgument(where, "path", path, aPath));
  const { signal, onProgress, overwrite, partitionBy, ...rest } = checkOptions(where, options, {
    ...writeChecks,
    ...commonChecks,
  });
  const keys = [...new Set(asList(partitionBy).map((name) => positionOfKey(where, query, name)))];
  if (keys.length === query.columns.length) {
    throw new TindraError(
      "INVALID_ARGUMENT",
      `${where}: no column is left to put in the files. Keep at least one that is not in partitionBy.`,
    );
  }
  const unfit = query.columns.findIndex(({ type }) => !canHold(type));
  if (unfit >= 0) {
    throw new TindraError(
      "TYPE_MISMATCH",
      `${where}: ${format.toUpperCase()} cannot hold ${quote(query.names[unfit])}, which is of type ${describeType(query.columns[unfit].type)}. Drop the column, or use writeParquet or writeJson.`,
    );
  }
  const settings = writeOptions(rest, target);
  const resolved =
    settings.kind === "parquet"
      ? {
          ...settings,
          bloomFilters: settings.bloomFilters.map((name) => bloomFilterColumn(where, query, name)),
        }
      : settings;
  await context.engine.files.write(
    warningOfEmptyKeys(where, query, keys),
    {
      format: resolved,
      path: target,
      overwrite: overwrite ?? false,
      partitionBy: keys,
    },
    { signal, onProgress },
  );
}
