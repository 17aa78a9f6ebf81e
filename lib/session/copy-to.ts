import { importArrow, isArrowTable } from "../engine/arrow/from-arrow.js";
import type { Imported } from "../engine/batch.js";
import { checkDeclaredType } from "../expr/declared-type.js";
import type { DataType } from "../expr/types.js";
import type { Source } from "../plan/nodes.js";
import { anObject, checkOptions, describeValue, isPlainObject } from "../support/checks.js";
import { controlChecks } from "../support/control.js";
import { TindraError } from "../support/errors.js";
import { Pacer } from "../support/pacer.js";
import { columnSource, importValues, rowSource } from "../table/convert/from-values.js";
import type { SessionContext } from "../table/state.js";

const where = "copyTo";

async function importData(
  context: SessionContext,
  data: unknown,
  declared: Map<string, DataType>,
  pacer: Pacer,
): Promise<Imported> {
  if (isArrowTable(data)) {
    if (declared.size > 0)
      throw new TindraError(
        "INVALID_ARGUMENT",
        "copyTo: an Arrow table has its types already. Cast its columns with mutate.",
      );
    return importArrow(data, pacer, context);
  }
  if (Array.isArray(data))
    return importValues(await rowSource(data, where, pacer), declared, where, pacer, context.warn);
  if (isPlainObject(data))
    return importValues(columnSource(data, where), declared, where, pacer, context.warn);
  throw new TindraError(
    "INVALID_ARGUMENT",
    `copyTo needs an array of rows, an object of columns or an Arrow table, but was given ${describeValue(data)}.`,
  );
}

export async function copyTo(
  context: SessionContext,
  data: unknown,
  options: unknown,
  label = "(copied)",
): Promise<Source> {
  const { columns = {}, ...control } = checkOptions(where, options, {
    ...controlChecks,
    columns: anObject,
  });
  const declared = Object.entries(columns).map(
    ([name, type]) => [name, checkDeclaredType(where, name, type)] as const,
  );
  const { fields, batches } = await importData(
    context,
    data,
    new Map(declared),
    new Pacer(control.signal),
  );
  if (fields.length > 0) return context.engine.store(label, fields, batches, control);
  throw new TindraError(
    "EMPTY_TABLE",
    'copyTo: the data is empty, so it has no columns. Pass at least one row, or declare them with { columns: { x: "double" } }.',
  );
}
