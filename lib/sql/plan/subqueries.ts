// A correlated subquery is planned once for all the distinct values of the outer columns that it
// uses, its domain, and is then joined back on them. An uncorrelated one has an empty domain.
import { castTo, unify } from "../../expr/coerce.js";
import { FALSE, longLiteral, NULL, TRUE } from "../../expr/literals.js";
import { allOf, anyOf, ifElse, test } from "../../expr/operators.js";
import { type Column, newColumn, type Scalar } from "../../expr/scalar.js";
import {
  aggregateCall,
  aggregating,
  computing,
  distinctRows,
  keyedSides,
  relabelled,
} from "../../plan/build.js";
import type { JoinNode, Plan, Query, Selection } from "../../plan/nodes.js";
import { TindraError } from "../../support/errors.js";
import type { SubqueryExpression } from "../parse/syntax.js";

/** A query's rows for each row of a domain, and the columns that say which row that is. */
export interface CorrelatedQuery extends Query {
  readonly domain: readonly Column[];
}

/** A query whose names are resolved, and that waits for the rows around it. */
export interface PreparedQuery {
  /** The names, in the scope around it, of the outer columns that it uses. */
  readonly outerNames: readonly string[];
  /** `domain` has a column for each outer name. */
  assemble(domain?: Selection): CorrelatedQuery;
}

export interface SubqueryUse {
  readonly form: SubqueryExpression["form"];
  readonly query: PreparedQuery;
  /** The outer columns, in the order of `outerNames`. */
  readonly outer: readonly Scalar[];
  /** For IN. */
  readonly sought?: Scalar;
}

interface Joinable {
  readonly left: Plan;
  readonly outer: readonly Column[];
  readonly inner: CorrelatedQuery;
}

function joinable(plan: Plan, { form, query, outer }: SubqueryUse): Joinable {
  const left = computing(plan, outer);
  const domain = outer.length > 0 ? relabelled(distinctRows(left)) : undefined;
  const inner = query.assemble(domain && { plan: domain, columns: domain.columns });
  if (form === "exists" || inner.columns.length === 1)
    return { left: left.plan, outer: left.columns, inner };
  throw new TindraError(
    "INVALID_EXPRESSION",
    `SQL: a subquery that is used as a value must have one column, not ${inner.columns.length}.`,
  );
}

/** Joins on the domain, and on `sought` being the first of the values. Gives the values' new columns. */
function joinBack(
  type: JoinNode["type"],
  left: Plan,
  outer: readonly Column[],
  inner: Selection,
  domain: readonly Column[],
  sought?: Scalar,
) {
  const right = relabelled({ plan: inner.plan, columns: [...inner.columns, ...domain] });
  const values = right.columns.slice(0, inner.columns.length);
  const onDomain = keyedSides(
    "A subquery",
    { left, right },
    outer.map((column, i) => [column, right.columns[values.length + i]]),
    true,
  );
  // The join looks for nulls in its last key, so the sought value must make only one.
  const [own, theirs] = sought ? unify("IN", [sought, values[0]]) : [];
  const onValue = keyedSides("IN", onDomain, sought ? [[own, theirs]] : [], false);
  const mark = type === "mark" ? newColumn("_found", "boolean") : undefined;
  const plan: Plan = {
    kind: "join",
    type,
    ...onValue,
    keys: [...onDomain.keys, ...onValue.keys],
    mark,
  };
  return { plan, values, mark: mark as Column };
}

/** Keeps the rows for which EXISTS or IN is true, or for which EXISTS is false. */
export function filterBySubquery(plan: Plan, use: SubqueryUse, negated: boolean): Plan {
  const { left, outer, inner } = joinable(plan, use);
  return joinBack(negated ? "anti" : "semi", left, outer, inner, inner.domain, use.sought).plan;
}

/** Adds what a subquery's value is made from to the rows of `plan`. */
export function attachSubquery(plan: Plan, use: SubqueryUse): { plan: Plan; value: Scalar } {
  const { left, outer, inner } = joinable(plan, use);
  const joined = joinBack(
    use.form === "scalar" ? "single" : "mark",
    left,
    outer,
    inner,
    inner.domain,
    use.sought,
  );
  if (!use.sought) return { plan: joined.plan, value: joined.mark ?? joined.values[0] };

  // A miss is null, and not false, where a null might have been the match.
  const counts = [newColumn("_rows", "long"), newColumn("_values", "long")];
  const counted = aggregating(inner.plan, inner.domain, [
    aggregateCall("count", counts[0]),
    aggregateCall("count", counts[1], inner.columns[0]),
  ]);
  const both = joinBack(
    "left",
    joined.plan,
    outer,
    { plan: counted, columns: counts },
    inner.domain,
  );
  const [rows, values] = both.values;
  const unsure = anyOf([
    test("gt", rows, values),
    allOf([test("isNull", use.sought), test("gt", rows, longLiteral(0))]),
  ]);
  return {
    plan: both.plan,
    value: ifElse(joined.mark, TRUE, ifElse(unsure, castTo(NULL, "boolean"), FALSE)),
  };
}
