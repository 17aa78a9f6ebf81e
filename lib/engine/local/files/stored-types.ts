// Follows columns from the files that they were read from to a writer, which then gives them the
// types that they were stored as. It relies on a column keeping its id for as long as it is untouched.
//
// Where reading can lose digits, a source also has a hidden raw column with the values as stored.
// That is added to the plan beside the visible one, and written in its place.
import { isDeepStrictEqual } from "node:util";
import type {
  OutputColumn,
  StoredColumn,
  StoredKind,
  StoredType,
} from "../../../contract/files.js";
import { type Column, newColumn } from "../../../expr/scalar.js";
import { type DataType, elementType, sameType, structFields } from "../../../expr/types.js";
import type { Plan, Query, ScanNode, Selection, UnionNode } from "../../../plan/nodes.js";
import { outputIds, rewrite } from "../../../plan/shape.js";

interface Origin {
  readonly type: StoredType;
  readonly raw?: Column;
  readonly isIrreplaceable?: boolean;
}

/** By the ids of columns. */
type Origins = Map<number, Origin>;

const storedColumnsOf = new WeakMap<object, readonly StoredColumn[]>();

/** `handle` is that of a source. */
export function noteStoredColumns(handle: object, columns: readonly StoredColumn[]): void {
  if (columns.length > 0) storedColumnsOf.set(handle, columns);
}

function traceScan(scan: ScanNode, origins: Origins): Plan {
  const stored = storedColumnsOf.get(scan.source.handle as object);
  if (!stored) return scan;
  const byPosition = new Map(stored.map((column) => [column.position, column]));
  const [columns, positions] = [[...scan.columns], [...scan.positions]];
  scan.columns.forEach(({ id, name }, i) => {
    const { type, raw } = byPosition.get(scan.positions[i]) ?? {};
    if (!type) return;
    const column = raw && newColumn(name, raw.type);
    origins.set(id, { type, raw: column, isIrreplaceable: raw?.isIrreplaceable });
    if (!column) return;
    columns.push(column);
    positions.push(raw.position);
  });
  return { ...scan, columns, positions };
}

/** An aggregate passes on its keys, but not their raw columns. */
function originsIn({ plan, columns }: Selection, origins: Origins): (Origin | undefined)[] {
  let available: Set<number> | undefined;
  return columns.map(({ id }) => {
    const origin = origins.get(id);
    if (!origin?.raw) return origin;
    available ??= outputIds(plan);
    return available.has(origin.raw.id) ? origin : { type: origin.type };
  });
}

function traceUnion(union: UnionNode, origins: Origins): Plan {
  if (origins.size === 0) return union;
  const found = union.inputs.map((input) => originsIn(input, origins));
  const inputs = union.inputs.map(({ plan, columns }) => ({ plan, columns: [...columns] }));
  const columns = [...union.columns];
  union.columns.forEach(({ id, name }, i) => {
    const all = found.map((each) => each[i]);
    const [first] = all;
    if (!first || !all.every((other) => isDeepStrictEqual(other?.type, first.type))) return;
    const raws = all.flatMap((origin) => origin?.raw ?? []);
    const hasRaw =
      raws.length === all.length && raws.every(({ type }) => sameType(type, raws[0].type));
    const raw = hasRaw ? newColumn(name, raws[0].type) : undefined;
    origins.set(id, { ...first, raw });
    if (!raw) return;
    columns.push(raw);
    for (const [place, input] of inputs.entries()) input.columns.push(raws[place]);
  });
  return { ...union, inputs, columns };
}

/** The plan with all raw columns, of which the optimizer prunes those that are not used. */
function trace(query: Query): { plan: Plan; origins: (Origin | undefined)[] } {
  const origins: Origins = new Map();
  const plan = rewrite(query.plan, (node) => {
    if (node.kind === "scan") return traceScan(node, origins);
    if (node.kind === "union") return traceUnion(node, origins);
    for (const { column, value } of node.kind === "extend" ? node.entries : []) {
      const copied = value.kind === "column" && origins.get(value.id);
      if (copied) origins.set(column.id, copied);
    }
    return node;
  });
  return { plan, origins: originsIn({ plan, columns: query.columns }, origins) };
}

const storedAs = (kind: StoredKind, children: readonly StoredType[] = []): StoredType => ({
  kind,
  width: 0,
  precision: 0,
  scale: 0,
  ticksPerSecond: 0,
  zone: "",
  extension: "",
  name: "",
  children,
});

/** Native code cannot tell a column that was given only nulls from one of booleans. */
function storedTypeOfComputed(type: DataType): StoredType {
  const [element, fields] = [elementType(type), structFields(type)];
  if (element) return storedAs("list", [storedTypeOfComputed(element)]);
  if (fields)
    return storedAs(
      "struct",
      fields.map((field) => storedTypeOfComputed(field.type)),
    );
  return storedAs(type === "null" ? "null" : "default");
}

/** What to run and how to store it, given which of the columns may keep their stored types. */
export function planWrite(
  query: Query,
  keepsType: (position: number) => boolean,
): { query: Query; columns: OutputColumn[] } {
  const { plan, origins } = trace(query);
  const kept = origins.map((origin, i) => (keepsType(i) ? origin : undefined));
  const columns = query.columns.map((column, i) => kept[i]?.raw ?? column);
  return {
    query: kept.some((origin) => origin?.raw) ? { ...query, plan, columns } : query,
    columns: query.columns.map(({ type }, i) => ({
      name: query.names[i],
      storedType: kept[i]?.type ?? storedTypeOfComputed(type),
    })),
  };
}

/** What to cache: the query's columns, and after them the raw ones that cannot be had again. */
export function planCache(query: Query): { query: Query; storedColumns: StoredColumn[] } {
  const { plan, origins } = trace(query);
  const [columns, names] = [[...query.columns], [...query.names]];
  const storedColumns = origins.flatMap((origin, position): StoredColumn[] => {
    if (!origin) return [];
    const { type, raw, isIrreplaceable } = origin;
    if (!raw || !isIrreplaceable) return [{ position, type }];
    names.push(`${names[position]} (as stored)`);
    const place = columns.push(raw) - 1;
    return [{ position, type, raw: { position: place, type: raw.type, isIrreplaceable } }];
  });
  const hasRaw = columns.length > query.columns.length;
  return { query: hasRaw ? { ...query, plan, columns, names } : query, storedColumns };
}
