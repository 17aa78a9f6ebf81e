import { type FileFormat, FORMATS } from "../engine/formats/index.js";
import { checkDeclaredType } from "../expr/declared-type.js";
import { timeFormatWarning } from "../expr/time-format.js";
import type { Source } from "../plan/nodes.js";
import {
  aBoolean,
  aListOf,
  aName,
  anObject,
  asList,
  check,
  checkArgument,
  checkOptions,
} from "../support/checks.js";
import { controlChecks } from "../support/control.js";
import { aPath, pathText } from "../table/file-checks.js";
import type { SessionContext } from "../table/state.js";

export type {
  ReadArrowOptions,
  ReadCsvOptions,
  ReadJsonOptions,
  ReadParquetOptions,
} from "../engine/formats/index.js";

/**
 * A file, a folder, a glob, or a list of them.
 *
 * @example
 * const paths: FilePaths = ["2023.csv", "2024/*.csv"];
 */
export type FilePaths = string | URL | readonly (string | URL)[];

const commonChecks = { ...controlChecks, memory: aBoolean, columns: anObject, sourceColumn: aName };

const somePaths = check<FilePaths>(
  "a file, a folder, a glob, or a list of one or more of them",
  (value) => aPath.accepts(value) || (aListOf(aPath).accepts(value) && value.length > 0),
);

export async function readFiles(
  context: SessionContext,
  format: FileFormat,
  path: FilePaths,
  options: unknown,
  label?: string,
): Promise<Source> {
  const { title, hasSchema, readChecks, readOptions } = FORMATS[format];
  const where = `read${title}`;
  const paths = asList(checkArgument(where, "path", path, somePaths)).map(pathText);
  const { signal, onProgress, memory, columns, sourceColumn, ...rest } = checkOptions(
    where,
    options,
    {
      ...readChecks,
      ...commonChecks,
    },
  );
  const declared = Object.entries(columns ?? {}).map(([name, given]) => ({
    name,
    type: checkDeclaredType(where, name, given),
  }));
  const own = readOptions(rest);
  const warning = own.kind === "csv" && own.dateFormat && timeFormatWarning(own.dateFormat, true);
  if (warning) context.warn(warning.code, `${where}: ${warning.message}`);
  return context.engine.files.read(
    {
      format: own,
      paths,
      label: label ?? (paths.length > 1 ? `${paths[0]} and ${paths.length - 1} more` : paths[0]),
      memory: memory ?? !hasSchema,
      declared,
      sourceColumn,
      exactDecimals: context.exactDecimals,
    },
    { signal, onProgress },
  );
}
