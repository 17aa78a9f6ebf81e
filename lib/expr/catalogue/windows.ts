import type { TileOptions } from "../../contract/kernels.js";
import { aBoolean, anIntegerFrom, checkArgument, checkOptions } from "../../support/checks.js";
import { unify } from "../coerce.js";
import { apply, type Expr, type Num } from "../expr.js";
import { applyNode } from "../node.js";
import { onlyIf, test } from "../operators.js";
import { type CallOptions, optionsOf } from "../scalar.js";
import { MAX_INT } from "../spark-sql/literals.js";
import {
  type AggregateRendering,
  type AggregateSite,
  aggregateCalled,
} from "../spark-sql/rendering.js";
import type { Like, Summable } from "../typing.js";
import { Aggregates, RUNNING } from "./aggregates.js";
import { ANY, FLAT, type FunctionDefinition } from "./definition.js";
import { composite, type Entry, windowFunction } from "./entry.js";
import { sqlCall, unsupported, wholeOf } from "./sql-forms.js";

/**
 * For the ranks and `ntile`.
 *
 * @example
 * const options: RankOptions = { descending: true };
 */
export interface RankOptions {
  readonly descending?: boolean;
}

function ranked<T>(name: string, value: unknown, options: unknown, more?: CallOptions): Expr<T> {
  return apply(name, [value], {
    ...checkOptions(name, options, { descending: aBoolean }),
    ...more,
  });
}

function shifted<T>(name: string, value: unknown, offset: number, fill: unknown): Expr<T> {
  checkArgument(name, "offset", offset, anIntegerFrom(0, 2 ** 40));
  return apply(name, fill === undefined ? [value] : [value, fill], { offset });
}

/** Ranks by its argument, leaving nulls unranked as dplyr does. Without one, by the window's order. */
function ranking(type: "long" | "double"): FunctionDefinition["build"] {
  return ([value], site) => {
    const { descending = false, tiles } = site.options as { descending?: boolean; tiles?: number };
    const request = {
      name: site.name,
      type,
      args: [],
      options: tiles ? ({ tiles } satisfies TileOptions) : undefined,
    };
    if (!value) return site.aggregate(request);
    const present = test("isNotNull", value);
    return onlyIf(
      site.aggregate({ ...request, orderBy: { value, descending }, within: present }),
      present,
    );
  };
}

/** Spark's ranks are ints. */
function rankToSql(name: string): AggregateRendering {
  return (_, site) => {
    const tiles = name === "ntile" ? Math.min(optionsOf(site, name).tiles, MAX_INT) : "";
    return `CAST(${name}(${tiles})${site.over} AS BIGINT)`;
  };
}

/** One kernel looks both ways. `direction` is -1 for earlier rows. */
function shifting(name: "lag" | "lead", direction: number) {
  const build: FunctionDefinition["build"] = (given, site) => {
    const args = unify(name, given);
    const offset = (site.options.offset as number) * direction;
    return site.aggregate({ name: "shift", type: args[0].type, args, options: { offset } });
  };
  const sql = sqlCall(name, "x, offset?, fill?", ([value, offset, fill], { ignoreNulls }) => {
    if (ignoreNulls) throw unsupported(`${name} with IGNORE NULLS`);
    return applyNode(name, fill ? [value, fill] : [value], {
      offset: offset ? wholeOf(offset, name, -(2 ** 40), 2 ** 40) : 1,
    });
  });
  return { parameters: [ANY], build, sql };
}

function shiftToSql([value, ...fill]: readonly string[], site: AggregateSite): string {
  const { offset } = optionsOf(site, "shift");
  const rest = [Math.min(Math.abs(offset), MAX_INT), ...fill];
  return `${offset < 0 ? "lag" : "lead"}(${value}, ${rest.join(", ")})${site.over}`;
}

/** An aggregate of the rows up to the current one. */
function running(aggregate: Entry): Entry {
  const { parameters, build } = aggregate.definition as FunctionDefinition;
  return composite("window", {
    parameters,
    build: (args, site) =>
      build(args, {
        ...site,
        aggregate: (request) => site.aggregate({ ...request, frame: RUNNING }),
      }),
  });
}

/** Windows */
export class Windows<T> {
  /** The row's place in its group, from 1. */
  static rowNumber = windowFunction({
    parameters: [],
    build: ranking("long"),
    dependsOnOrder: true,
    sql: sqlCall("row_number", ""),
    spark: rankToSql("row_number"),
  });

  /**
   * The value `offset` rows back in the group, or `fill` before its start.
   *
   * @example
   * sales.arrange("day").mutate({ change: (c) => c.amount.sub(c.amount.lag()) });
   */
  lag(offset = 1, fill?: Like<T>): Expr<T | null> {
    return shifted("lag", this, offset, fill);
  }
  static lag = windowFunction({
    ...shifting("lag", -1),
    name: "shift",
    dependsOnOrder: true,
    spark: shiftToSql,
  });

  /**
   * The value `offset` rows ahead in the group, or `fill` past its end.
   *
   * @example
   * sales.arrange("day").mutate({ next: (c) => c.amount.lead(1, 0) });
   */
  lead(offset = 1, fill?: Like<T>): Expr<T | null> {
    return shifted("lead", this, offset, fill);
  }
  static lead = composite("window", shifting("lead", 1));

  /**
   * The rank in the group, from 1. Ties share the lowest.
   *
   * @example
   * cars.mutate({ place: (c) => c.mpg.rank({ descending: true }) });
   */
  rank(options?: RankOptions): Num<T> {
    return ranked("rank", this, options);
  }
  static rank = windowFunction({
    parameters: [FLAT],
    build: ranking("long"),
    sql: sqlCall("rank", ""),
    spark: rankToSql("rank"),
  });

  /**
   * The rank, without gaps after ties.
   *
   * @example
   * cars.mutate({ size: (c) => c.cyl.denseRank() });
   */
  denseRank(options?: RankOptions): Num<T> {
    return ranked("denseRank", this, options);
  }
  static denseRank = windowFunction({
    parameters: [FLAT],
    build: ranking("long"),
    sql: sqlCall("dense_rank", ""),
    spark: rankToSql("dense_rank"),
  });

  /**
   * The rank, scaled from 0 to 1.
   *
   * @example
   * diamonds.filter((c) => c.price.percentRank().ge(0.99));
   */
  percentRank(options?: RankOptions): Num<T> {
    return ranked("percentRank", this, options);
  }
  static percentRank = windowFunction({
    parameters: [FLAT],
    build: ranking("double"),
    sql: sqlCall("percent_rank", ""),
    spark: aggregateCalled("percent_rank"),
  });

  /** The share of the rows that come before this one or tie with it. */
  static cumeDist = windowFunction({
    parameters: [FLAT],
    build: ranking("double"),
    sql: sqlCall("cume_dist", ""),
    spark: aggregateCalled("cume_dist"),
  });

  /**
   * Which of so many equal tiles, from 1, this value falls in.
   *
   * @example
   * diamonds.mutate({ decile: (c) => c.price.ntile(10) });
   */
  ntile(tiles: number, options?: RankOptions): Num<T> {
    return ranked("ntile", this, options, {
      tiles: checkArgument("ntile", "tiles", tiles, anIntegerFrom(1)),
    });
  }
  static ntile = windowFunction({
    parameters: [FLAT],
    build: ranking("long"),
    dependsOnOrder: true,
    sql: sqlCall("ntile", "tiles", ([tiles]) =>
      applyNode("ntile", [], { tiles: wholeOf(tiles, "ntile", 1) }),
    ),
    spark: rankToSql("ntile"),
  });

  /**
   * The sum so far, in the rows' order.
   *
   * @example
   * sales.arrange("day").mutate({ toDate: (c) => c.amount.cumSum() });
   */
  cumSum(this: Summable): Num<T> {
    return apply("cumSum", [this]);
  }
  static cumSum = running(Aggregates.sum);

  /**
   * The mean so far, in the rows' order.
   *
   * @example
   * sales.arrange("day").mutate({ usual: (c) => c.amount.cumMean() });
   */
  cumMean(this: Summable): Num<T> {
    return apply("cumMean", [this]);
  }
  static cumMean = running(Aggregates.mean);

  /**
   * The smallest value so far, in the rows' order.
   *
   * @example
   * sales.arrange("day").mutate({ low: (c) => c.amount.cumMin() });
   */
  cumMin(): Expr<T> {
    return apply("cumMin", [this]);
  }
  static cumMin = running(Aggregates.min);

  /**
   * The largest value so far, in the rows' order.
   *
   * @example
   * sales.arrange("day").mutate({ record: (c) => c.amount.cumMax() });
   */
  cumMax(): Expr<T> {
    return apply("cumMax", [this]);
  }
  static cumMax = running(Aggregates.max);
}
