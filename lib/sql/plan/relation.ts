import type { Column } from "../../expr/scalar.js";
import { structFields } from "../../expr/types.js";
import { relabelled } from "../../plan/build.js";
import type { Plan, Query } from "../../plan/nodes.js";
import { TindraError } from "../../support/errors.js";
import { quote, suggest } from "../../support/names.js";
import type { Alias, QuerySyntax } from "../parse/syntax.js";

export interface RelationField {
  readonly qualifier?: string;
  readonly name: string;
  readonly column: Column;
  /** USING has merged it into another, so only its qualified name finds it. */
  readonly hidden?: boolean;
}

/** Rows with the names that SQL knows their columns by. Names may repeat. */
export interface Relation {
  readonly plan: Plan;
  readonly fields: readonly RelationField[];
}

/** What a query is planned in. */
export interface Environment {
  table(name: string): Query;
  /** Plans a query that sees no column of those around it. */
  plan(query: QuerySyntax, environment: Environment): Query;
}

export const sameName = (a: string | undefined, b: string): boolean =>
  a?.toLowerCase() === b.toLowerCase();

/** Each use of a table gets columns of its own, so that it can be joined to itself. */
export function relationOf(query: Query, qualifier: string | undefined, alias?: Alias): Relation {
  const plan = relabelled(query);
  const names = aliasedNames(query.names, alias);
  return {
    plan,
    fields: plan.columns.map((column, i) => ({
      qualifier,
      name: names[i],
      column: { ...column, name: names[i] },
    })),
  };
}

export function aliasedNames(
  names: readonly string[],
  alias: Alias | undefined,
): readonly string[] {
  if (!alias?.columns || alias.columns.length === names.length) return alias?.columns ?? names;
  throw new TindraError(
    "SQL_SYNTAX",
    `SQL: ${quote(alias.name)} names ${alias.columns.length} columns, but has ${names.length}.`,
  );
}

/** The one field with this name: an exact match, or else a match in another case. */
export function fieldNamed(
  fields: readonly RelationField[],
  name: string,
): RelationField | undefined {
  const exact = fields.filter((field) => field.name === name);
  const found = exact.length > 0 ? exact : fields.filter((field) => sameName(field.name, name));
  if (found.every(({ column }) => column.id === found[0].column.id)) return found[0];
  const candidates = found.map((field) =>
    field.qualifier ? `${field.qualifier}.${field.name}` : field.name,
  );
  throw new TindraError(
    "UNKNOWN_COLUMN",
    `SQL: the column ${quote(name)} is ambiguous. It could be ${candidates.join(" or ")}.`,
  );
}

/** The field that a dotted name starts with, and the names of struct fields that follow it. */
export function findField(
  fields: readonly RelationField[],
  parts: readonly string[],
): { field: RelationField; rest: readonly string[] } | undefined {
  const qualified =
    parts.length > 1
      ? fieldNamed(
          fields.filter(({ qualifier }) => sameName(qualifier, parts[0])),
          parts[1],
        )
      : undefined;
  const field =
    qualified ??
    fieldNamed(
      fields.filter(({ hidden }) => !hidden),
      parts[0],
    );
  const rest = parts.slice(qualified ? 2 : 1);
  return field && (rest.length === 0 || structFields(field.column.type))
    ? { field, rest }
    : undefined;
}

export function unknownColumn(
  fields: readonly RelationField[],
  parts: readonly string[],
): TindraError {
  const names = fields.map(({ qualifier, name }) =>
    parts.length > 1 && qualifier ? `${qualifier}.${name}` : name,
  );
  return new TindraError(
    "UNKNOWN_COLUMN",
    `SQL: there is no column ${quote(parts.join("."))}. ${suggest(parts.join("."), [...new Set(names)], "columns")}`,
  );
}
