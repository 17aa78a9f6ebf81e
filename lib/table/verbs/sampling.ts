import { RUNNING } from "../../expr/catalogue/aggregates.js";
import { conform, DOUBLE } from "../../expr/catalogue/definition.js";
import { castTo } from "../../expr/coerce.js";
import { longLiteral, NULL } from "../../expr/literals.js";
import { anyOf, asKey, checked, not, test, uniform } from "../../expr/operators.js";
import { type Column, call, literal, newColumn, type Scalar } from "../../expr/scalar.js";
import { listOf } from "../../expr/types.js";
import { columnNodeOf } from "../../expr/wrapper.js";
import { Binder } from "../../plan/binder.js";
import {
  aggregateCall,
  aggregating,
  ascending,
  computing,
  filtering,
  indexing,
  keyedSides,
  relabelled,
  sorting,
  stacking,
} from "../../plan/build.js";
import type { Plan } from "../../plan/nodes.js";
import { RowBuilder } from "../../plan/row-builder.js";
import { seededOrder, stableOrder } from "../../plan/stable-order.js";
import {
  aBoolean,
  aNumberFrom,
  anInteger,
  anIntegerFrom,
  anObject,
  anything,
  checkArgument,
  checkOptions,
} from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import { seedOrRandom } from "../../support/seed.js";
import { evaluated } from "../arguments.js";
import { pickColumns } from "../selectors.js";
import { derive, groupColumns, rowScope, type TableState } from "../state.js";

const double = (value: number): Scalar => literal("double", value);
const compute = (name: string, ...args: Scalar[]): Scalar =>
  call(
    name,
    "double",
    args.map((arg) => castTo(arg, "double")),
  );
const ROW_COUNT = { name: "count", type: "long", args: [] } as const;
const ROW_NUMBER = { name: "rowNumber", type: "long", args: [] } as const;

interface Draw {
  readonly seed: number;
  readonly groups: readonly Column[];
  readonly index: Column;
  /** Positive. */
  readonly weight: Column | undefined;
  /** How many rows to draw from a group of so many. */
  sizeOf(rows: () => Scalar): Scalar;
}

/** The rows with the smallest exponential keys, scaled by weight, are a weighted sample. */
function drawWithoutReplacement(input: Plan, { seed, groups, index, weight, sizeOf }: Draw): Plan {
  const rows = new RowBuilder();
  const draw = uniform(seed, index);
  const key = rows.column(
    weight ? compute("div", compute("neg", compute("log", draw)), weight) : draw,
  );
  const size = sizeOf(() => rows.window(ROW_COUNT, groups, []));
  if (groups.length === 0 && size.kind === "literal") {
    return {
      kind: "limit",
      input: sorting(rows.build(input), [ascending(key)]),
      offset: 0,
      count: Number(size.value),
    };
  }
  const place = rows.window(ROW_NUMBER, groups, [ascending(key)]);
  return sorting(
    filtering(rows.build(input), [test("le", place, size)]),
    [...groups, key].map(ascending),
  );
}

/** Lays each group's rows along a line, as long as their weights, and drops points on it. */
function drawWithReplacement(input: Plan, { seed, groups, index, weight, sizeOf }: Draw): Plan {
  const rows = new RowBuilder();
  const length = rows.column(weight ?? double(1));
  const end = rows.window(
    { name: "sum", type: "double", args: [length], frame: RUNNING },
    groups,
    [],
  );
  const line = rows.build(input);

  const [total, count] = [newColumn("total", "double"), newColumn("rows", "long")];
  const totals = stableOrder(
    aggregating(line, groups, [aggregateCall("max", total, end), aggregateCall("count", count)]),
  );
  const sized = computing(filtering(totals, [test("isNotNull", total)]), [
    call("sequence", listOf("long"), [sizeOf(() => count)]),
  ]);
  const lists = [{ list: sized.columns[0], element: newColumn("_", "long") }];
  const points = indexing({ kind: "unnest", input: sized.plan, lists, keepEmpty: false });

  const both = stacking(
    "sample",
    ["position", "row", "draw", ...groups.map(({ name }) => name)],
    [
      { plan: line, values: [end, index, NULL, ...groups] },
      {
        plan: points.plan,
        values: [
          compute("mul", uniform(seed, points.column), total),
          NULL,
          points.column,
          ...groups,
        ],
      },
    ],
  );
  const [position, row, draw, ...keys] = both.columns;
  const search = new RowBuilder();
  const ahead = { unit: "rows", start: 0, end: null } as const;
  const hit = search.window({ name: "first", type: "long", args: [row], frame: ahead }, keys, [
    ascending(position),
  ]);
  const hits = relabelled({
    plan: filtering(search.build(both), [test("isNotNull", draw)]),
    columns: [hit, draw],
  });
  const sides = keyedSides(
    "sample",
    { left: input, right: hits },
    [[index, hits.columns[0]]],
    false,
  );
  return sorting({ kind: "join", type: "inner", ...sides }, [ascending(hits.columns[1])]);
}

export function sample(state: TableState, given: unknown): TableState {
  const rules = {
    n: anIntegerFrom(0),
    fraction: aNumberFrom(0, 1e9),
    replace: aBoolean,
    weight: anything,
    seed: anInteger,
  };
  const { n, fraction, replace, weight, seed } = checkOptions("sample", given, rules);
  if ((n === undefined) === (fraction === undefined))
    throw new TindraError(
      "INVALID_ARGUMENT",
      "sample needs either n or fraction, as in { n: 100 }.",
    );
  if (!replace && (fraction ?? 0) > 1)
    throw new TindraError("INVALID_ARGUMENT", "sample: a fraction above 1 needs replace: true.");
  const indexed = indexing(seededOrder(state.plan));
  let { plan } = indexed;
  let weights: Column | undefined;
  if (weight !== undefined) {
    const rows = new RowBuilder();
    const value = conform(
      "sample",
      new Binder(rowScope(state, "sample", rows)).bind(
        columnNodeOf(evaluated(state, weight, "sample")),
      ),
      DOUBLE,
    );
    const invalid = anyOf([test("lt", value, double(0)), not(test("lt", value, double(Infinity)))]);
    weights = rows.column(
      checked(
        value,
        invalid,
        "sample: a weight is negative, infinite or NaN. Filter such rows out first.",
      ),
    );
    plan = filtering(rows.build(plan), [test("gt", weights, double(0))]);
  }
  const sizeOf: Draw["sizeOf"] = (rows) =>
    n === undefined
      ? castTo(
          call("round", "double", [compute("mul", rows(), double(fraction as number))], {
            digits: 0,
          }),
          "long",
        )
      : longLiteral(n);
  const draw = {
    seed: seedOrRandom(seed),
    groups: groupColumns(state),
    index: indexed.column,
    weight: weights,
    sizeOf,
  };
  return derive(state, {
    plan: (replace ? drawWithReplacement : drawWithoutReplacement)(plan, draw),
  });
}

/** Each row's place in its stratum's shuffle, as a share of the stratum. */
function shareInStratum(
  input: Plan,
  strata: readonly Column[],
  order: Scalar,
  seed: number,
): { plan: Plan; share: Scalar } {
  const rows = new RowBuilder();
  const place = rows.window(ROW_NUMBER, strata, [ascending(order)]);
  const size = rows.window(ROW_COUNT, strata, []);
  // A random start spreads the rows of small strata fairly.
  const offset = compute("sub", uniform(seed + 1, ...strata), double(1));
  return { plan: rows.build(input), share: compute("div", compute("add", place, offset), size) };
}

/** Gives each row a number in [0, 1), evenly spread. */
function assignShares(
  state: TableState,
  seed: number,
  units: readonly Column[],
  strata: readonly Column[],
): { plan: Plan; share: Scalar } {
  if (units.length === 0) {
    const { plan, column } = indexing(seededOrder(state.plan));
    return strata.length === 0
      ? { plan, share: uniform(seed, column) }
      : shareInStratum(plan, strata, uniform(seed, column), seed);
  }
  // A group whose rows are in several strata counts in the lowest.
  const keys = computing(state.plan, strata.map(asKey));
  const lowest = keys.columns.map((key) =>
    aggregateCall("min", newColumn(key.name, key.type), key),
  );
  const { plan, share } = shareInStratum(
    aggregating(keys.plan, units, lowest),
    lowest.map(({ column }) => column),
    uniform(seed, ...units),
    seed,
  );
  const shares = relabelled(computing(plan, [share, ...units]));
  const pairs = units.map((unit, i) => [unit, shares.columns[i + 1]] as const);
  const sides = keyedSides("randomSplit", { left: state.plan, right: shares }, pairs, true);
  return {
    plan: { kind: "join", type: "left", ...sides, ordered: true },
    share: shares.columns[0],
  };
}

export function randomSplit(
  state: TableState,
  given: unknown,
  options: unknown,
): [string, TableState][] {
  const where = "randomSplit";
  const weights = Object.entries(
    checkArgument(where, "the parts, as in { train: 0.7, test: 0.3 },", given, anObject),
  ).map(
    ([name, weight]) =>
      [
        name,
        checkArgument(where, `the weight of ${quote(name)}`, weight, aNumberFrom(0, 1e300)),
      ] as const,
  );
  const total = weights.reduce((sum, [, weight]) => sum + weight, 0);
  if (total === 0)
    throw new TindraError(
      "INVALID_ARGUMENT",
      "randomSplit needs a part with a weight above 0, as in { train: 0.7, test: 0.3 }.",
    );
  const {
    seed,
    groupBy = [],
    strata = [],
  } = checkOptions(where, options, { seed: anInteger, groupBy: anything, strata: anything });
  const [units, layers] = [groupBy, strata].map((names) =>
    pickColumns(state.schema, names, where).map(({ column }) => column),
  );
  const assigned = assignShares(state, seedOrRandom(seed), units, layers);
  const { plan, columns } = computing(assigned.plan, [assigned.share], ["_share"]);
  let reached = 0;
  return weights.map(([name, weight]) => {
    const from = reached / total;
    reached += weight;
    const edge = (share: number) => double(share >= 1 ? Infinity : share);
    return [
      name,
      derive(state, {
        plan: filtering(plan, [
          test("ge", columns[0], edge(from)),
          test("lt", columns[0], edge(reached / total)),
        ]),
      }),
    ];
  });
}
