import { BOOLEAN, conform } from "../../expr/catalogue/definition.js";
import { numberOf } from "../../expr/catalogue/sql-forms.js";
import { unify } from "../../expr/coerce.js";
import { boundNode } from "../../expr/node.js";
import { allOf, coalesce, conjuncts } from "../../expr/operators.js";
import { canFail, columnsIn, type Scalar } from "../../expr/scalar.js";
import { bindRowWise } from "../../plan/binder.js";
import { computing, keyedSides, rangeOf } from "../../plan/build.js";
import type { Plan } from "../../plan/nodes.js";
import { yieldsPairs } from "../../plan/shape.js";
import type { Expression, FromItem, JoinSyntax } from "../parse/syntax.js";
import { translate, translateConstant, withFields } from "../translate.js";
import {
  type Environment,
  fieldNamed,
  findField,
  type Relation,
  type RelationField,
  relationOf,
  unknownColumn,
} from "./relation.js";

export const ONE_ROW: Plan = rangeOf([1]);

const visible = ({ fields }: Relation): RelationField[] => fields.filter(({ hidden }) => !hidden);

function joinUsing(left: Relation, right: Relation, { type, using }: JoinSyntax): Relation {
  const names =
    using === "natural"
      ? visible(left)
          .map(({ name }) => name)
          .filter((name) => fieldNamed(visible(right), name))
      : (using ?? []);
  const pairs = names.map((name) =>
    [left, right].map((side) => {
      const field = fieldNamed(visible(side), name);
      if (!field) throw unknownColumn(visible(side), [name]);
      return field;
    }),
  );
  const keys = pairs.map(([a, b]) => [a.column, b.column] as const);
  const joined: Plan = {
    kind: "join",
    type,
    ...keyedSides("USING", { left: left.plan, right: right.plan }, keys, false),
  };
  if (!yieldsPairs(type)) return { plan: joined, fields: left.fields };
  const values = keys.map((pair) =>
    type === "full" ? coalesce(...unify("USING", pair)) : pair[type === "right" ? 1 : 0],
  );
  const { plan, columns } = computing(joined, values, names);
  const merged = new Set(pairs.flat());
  const others = [...left.fields, ...right.fields].map((field) =>
    merged.has(field) ? { ...field, hidden: true } : field,
  );
  return {
    plan,
    fields: [...columns.map((column, i) => ({ name: pairs[i][0].name, column })), ...others],
  };
}

function bindCondition(on: Expression, fields: readonly RelationField[]): Scalar {
  const column = (parts: readonly string[]) => {
    const found = findField(fields, parts);
    if (!found) throw unknownColumn(fields, parts);
    return withFields(boundNode(found.field.column), found.rest);
  };
  return conform(
    "ON",
    bindRowWise(translate(on, { clause: "ON", allowsAggregates: false, column }), "ON"),
    BOOLEAN,
  );
}

/** The two sides of `condition`, left first, if it is an equality that a hash join can use as a key. */
function asJoinKey(condition: Scalar, rightIds: ReadonlySet<number>): [Scalar, Scalar] | undefined {
  if (condition.kind !== "call" || condition.name !== "eq" || canFail(condition)) return undefined;
  const [a, b] = condition.args;
  const readsOnly = (side: "left" | "right", value: Scalar) => {
    const columns = columnsIn([value]);
    return columns.length > 0 && columns.every(({ id }) => rightIds.has(id) === (side === "right"));
  };
  if (readsOnly("left", a) && readsOnly("right", b)) return [a, b];
  if (readsOnly("left", b) && readsOnly("right", a)) return [b, a];
  return undefined;
}

function joinOn(left: Relation, right: Relation, { type, on }: JoinSyntax): Relation {
  const fields = [...left.fields, ...right.fields];
  const rightIds = new Set(right.fields.map(({ column }) => column.id));
  const pairs: [Scalar, Scalar][] = [];
  const residual: Scalar[] = [];
  for (const condition of on ? conjuncts(bindCondition(on, fields)) : []) {
    const pair = asJoinKey(condition, rightIds);
    if (pair) pairs.push(pair);
    else residual.push(condition);
  }
  const sides = keyedSides("ON", { left: left.plan, right: right.plan }, pairs, false);
  return {
    plan: {
      kind: "join",
      type,
      ...sides,
      condition: residual.length > 0 ? allOf(residual) : undefined,
    },
    fields: yieldsPairs(type) ? fields : left.fields,
  };
}

export function planFrom(item: FromItem, environment: Environment): Relation {
  const { alias } = item;
  switch (item.kind) {
    case "table":
      return relationOf(environment.table(item.name), alias?.name ?? item.name, alias);
    case "query":
      return relationOf(environment.plan(item.query, environment), alias?.name, alias);
    case "range": {
      const plan = rangeOf(
        item.args.map((arg) => numberOf(translateConstant(arg, "range"), "range")),
      );
      return relationOf({ plan, columns: [plan.column], names: ["id"] }, alias?.name, alias);
    }
    case "joins": {
      const joined = item.joins.reduce(
        (left, join) =>
          (join.using ? joinUsing : joinOn)(left, planFrom(join.right, environment), join),
        planFrom(item.first, environment),
      );
      if (!alias) return joined;
      const fields = visible(joined);
      return relationOf(
        {
          plan: joined.plan,
          columns: fields.map(({ column }) => column),
          names: fields.map(({ name }) => name),
        },
        alias.name,
        alias,
      );
    }
  }
}

/**
 * Joins the tables of a FROM list. Each next one shares a condition with those before it where any
 * does, so that the optimizer finds keys and no product is formed needlessly.
 */
export function joinAll(relations: readonly Relation[], conditions: readonly Scalar[]): Plan {
  const ownerOf = new Map(
    relations.flatMap((relation) => relation.fields.map(({ column }) => [column.id, relation])),
  );
  const links = conditions
    .flatMap(conjuncts)
    .map((part) => new Set(columnsIn([part]).flatMap(({ id }) => ownerOf.get(id) ?? [])));
  const waiting = new Set(relations);
  let plan: Plan | undefined;
  while (waiting.size > 0) {
    const isLinked = (next: Relation) =>
      links.some(
        (link) =>
          link.size > 1 &&
          link.has(next) &&
          [...link].every((other) => other === next || !waiting.has(other)),
      );
    const next = [...waiting].find(isLinked) ?? [...waiting][0];
    waiting.delete(next);
    plan = plan
      ? { kind: "join", type: "inner", left: plan, right: next.plan, keys: [], build: "right" }
      : next.plan;
  }
  return plan ?? ONE_ROW;
}
