// Estimates the rows of a plan's nodes, from the leaves up. Nothing is asked of the engine until an
// estimate needs it. A join's keys are taken to be drawn from one domain, where their bounds overlap.
import { allOf, conjuncts } from "../../expr/operators.js";
import { type Column, canFail, columnsIn, type Scalar } from "../../expr/scalar.js";
import { isNested } from "../../expr/types.js";
import { postOrder } from "../../support/graph.js";
import type { FilterNode, JoinNode, Plan, ScanNode } from "../nodes.js";
import { addedBy, inputsOf } from "../shape.js";
import {
  type ColumnEstimate,
  distinctValues,
  isWhole,
  NARROW_SHARE,
  ofSample,
  ofSource,
  shareWithin,
  UNKNOWN_SOURCE_ROWS,
} from "./columns.js";
import { rangesIn, selectivity } from "./selectivity.js";
import type { Statistics } from "./statistics.js";

const ELEMENTS_PER_LIST = 4;
/** Bounds that barely overlap are more likely a gap in a sample than a join without matches. */
const MIN_OVERLAP = 1e-4;
/** Fewer sampled rows than this say little of a column's bounds. */
const MIN_SAMPLED_ROWS = 2;
const MAX_SAMPLED_KEYS = 4;
const MAX_LOOKUP_DEPTH = 50;

/** A column, and the node that has it. */
export interface Located {
  readonly plan: Plan;
  readonly column: Column;
}

export class Estimator {
  readonly #statistics: Statistics;
  readonly #rows = new Map<Plan, number>();
  /** What a filter's condition says of the columns that it reads. */
  readonly #narrowed = new Map<Plan, Map<number, ColumnEstimate>>();
  /** The ids of the columns that each node adds. */
  readonly #columnSets = new Map<Plan, Set<number>>();

  constructor(statistics: Statistics) {
    this.#statistics = statistics;
  }

  rows(plan: Plan): number {
    for (const node of postOrder([plan], (at) => (this.#rows.has(at) ? [] : inputsOf(at)))) {
      if (!this.#rows.has(node)) this.#rows.set(node, Math.min(this.#estimate(node), 1e18));
    }
    return this.#rows.get(plan) as number;
  }

  column(plan: Plan, column: Column): ColumnEstimate {
    this.rows(plan);
    return this.#lookUp(plan, column, 0) ?? { domain: this.#known(plan), isLimit: true, valid: 1 };
  }

  /** The share of all pairs of rows in which these keys are equal. */
  matchingShare(pairs: readonly (readonly [Located, Located])[]): number {
    const sides = [0, 1].map((side) =>
      pairs.map((pair) => this.column(pair[side].plan, pair[side].column)),
    );
    let share = 1;
    const domains = pairs.map(([{ column }], i) => {
      const both = sides.map((side) => side[i]);
      const step = Number(isWhole(column.type));
      const inCommon = both.map((own, side) => {
        const { bounds } = both[1 - side];
        return bounds ? Math.max(shareWithin(own, bounds, step), MIN_OVERLAP) : 1;
      });
      share *= both[0].valid * inCommon[0] * both[1].valid * inCommon[1];
      const sizes = both.map(({ domain }, side) => Math.max(domain * inCommon[side], 1));
      return both.some(({ isLimit }) => isLimit) ? Math.min(...sizes) : Math.max(...sizes);
    });
    const product = domains.reduce((total, domain) => total * domain, 1);
    if (pairs.length < 2) return share / product;
    // The parts of a composite key are seldom independent.
    const counts = sides.map((side, i) => this.#combinations(side, pairs[0][i].plan));
    const isLimit = counts.some((count) => count.isLimit);
    const together = (isLimit ? Math.min : Math.max)(...counts.map(({ domain }) => domain));
    return share / Math.min(product, Math.max(together, ...domains));
  }

  /** The share of `own.plan`'s rows that have a match among those of `other`. */
  matchedShare(pairs: readonly (readonly [own: Located, other: Located])[]): number {
    if (pairs.length === 0) return 1;
    const { plan } = pairs[0][1];
    this.rows(plan);
    const keys = pairs.map(([, { column }]) => column);
    return Math.min(this.matchingShare(pairs) * this.#groups(plan, keys), 1);
  }

  #known(plan: Plan): number {
    return this.#rows.get(plan) as number;
  }

  #combinations(
    columns: readonly ColumnEstimate[],
    plan: Plan,
  ): Pick<ColumnEstimate, "domain" | "isLimit"> {
    const source = columns[0].origin?.source;
    if (!source || columns.some(({ origin }) => origin?.source !== source))
      return {
        domain: Math.max(this.#known(plan), ...columns.map(({ domain }) => domain)),
        isLimit: true,
      };
    const rows = Math.max(source.rows ?? UNKNOWN_SOURCE_ROWS, 1);
    const positions = columns.map(({ origin }) => origin?.position as number);
    const sample = this.#statistics.sample(source, positions);
    if (!sample) return { domain: rows, isLimit: true };
    return { domain: distinctValues(sample.keys[0], Math.min(sample.sampled / rows, 1)) };
  }

  /** Columns of one source have no more combinations than it has rows. */
  #groups(input: Plan, keys: readonly Column[]): number {
    const rows = this.#known(input);
    const bySource = new Map<unknown, ColumnEstimate[]>();
    for (const key of keys) {
      const estimate = this.column(input, key);
      const source = estimate.origin?.source ?? key;
      bySource.set(source, [...(bySource.get(source) ?? []), estimate]);
    }
    const domain = [...bySource.values()].reduce((total, columns) => {
      const product = columns.reduce((count, column) => count * column.domain, 1);
      return total * Math.min(product, columns[0].origin?.source.rows ?? Infinity);
    }, 1);
    return Math.min(rows, domain);
  }

  #estimate(node: Plan): number {
    const [first] = inputsOf(node).map((input) => this.#known(input));
    switch (node.kind) {
      case "scan":
        return node.source.rows ?? UNKNOWN_SOURCE_ROWS;
      case "range":
        return node.count;
      case "filter":
        return Math.max(first * this.#passingShare(node), Math.min(first, 1));
      case "aggregate":
        return node.keys.length === 0 ? 1 : this.#groups(node.input, node.keys);
      case "limit":
        return Math.min(first, node.count);
      case "sort":
        return Math.min(first, node.limit ?? first);
      case "union":
        return node.inputs.reduce((total, { plan }) => total + this.#known(plan), 0);
      case "unnest":
        return first * ELEMENTS_PER_LIST;
      case "join":
        return this.#joined(node);
      default:
        return first;
    }
  }

  #joined({ type, left, right, keys, condition }: JoinNode): number {
    const [leftRows, rightRows] = [this.#known(left), this.#known(right)];
    if (type === "mark" || type === "single") return leftRows;
    const pairs = keys.map(
      (key) =>
        [
          { plan: left, column: key.left },
          { plan: right, column: key.right },
        ] as const,
    );
    const describe = (column: Column) =>
      this.#lookUp(left, column, 0) ?? this.column(right, column);
    const passing = condition ? selectivity(condition, describe) : 1;
    if (type === "semi" || type === "anti") {
      const matched = this.matchedShare(pairs) * passing;
      return Math.max(leftRows * (type === "semi" ? matched : Math.max(1 - matched, 0.1)), 1);
    }
    return Math.max(
      leftRows * rightRows * this.matchingShare(pairs) * passing,
      type === "left" || type === "full" ? leftRows : 0,
      type === "right" || type === "full" ? rightRows : 0,
      Math.min(leftRows, rightRows, 1),
    );
  }

  #passingShare(node: FilterNode): number {
    const describe = (column: Column) => this.column(node.input, column);
    const narrowed = new Map<number, ColumnEstimate>();
    this.#narrowed.set(node, narrowed);
    const parts = conjuncts(node.condition);
    const { input } = node;
    const isTried = (part: Scalar) =>
      !canFail(part) && columnsIn([part]).every(({ type }) => !isNested(type));
    const tried = input.kind === "scan" ? parts.filter(isTried) : [];
    const sampled =
      input.kind === "scan" && tried.length > 0
        ? this.#sampled(input, allOf(tried), narrowed)
        : undefined;
    const guessed = sampled === undefined ? parts : parts.filter((part) => !tried.includes(part));
    const share = guessed.length > 0 ? selectivity(allOf(guessed), describe) : 1;
    for (const { column, range } of rangesIn(guessed)) {
      const before = describe(column);
      const within = shareWithin(before, range, Number(isWhole(column.type)));
      if (!before.bounds || within === 0) continue;
      const [min, max] = [
        Math.max(before.bounds.min, range.min),
        Math.min(before.bounds.max, range.max),
      ];
      narrowed.set(column.id, {
        ...before,
        domain: Math.max(before.domain * within, 1),
        bounds: { min, max },
      });
    }
    return (sampled ?? 1) * share;
  }

  #sampled(
    scan: ScanNode,
    condition: Scalar,
    narrowed: Map<number, ColumnEstimate>,
  ): number | undefined {
    const read = new Set(columnsIn([condition]).map(({ id }) => id));
    const wholes = scan.columns.filter(({ id, type }) => !read.has(id) && isWhole(type));
    const columns = [
      ...scan.columns.filter(({ id }) => read.has(id)),
      ...wholes.slice(0, MAX_SAMPLED_KEYS),
    ];
    const sample = this.#statistics.sampleWhere(scan, condition, columns);
    if (!sample) return undefined;
    const share = Math.min(sample.sampled / this.#known(scan), 1);
    const isTelling = share === 1 || sample.passed >= MIN_SAMPLED_ROWS;
    for (const [i, column] of isTelling ? columns.entries() : []) {
      const key = sample.keys[i];
      const before = this.column(scan, column);
      const after = ofSample(column.type, key, share, sample.passed);
      // A filter on another column narrows only the bounds, as a year does those of a calendar's key.
      const within = after.bounds ? shareWithin(before, after.bounds, 1) : 1;
      const domain = read.has(column.id) ? after.domain : Math.max(before.domain * within, 1);
      const isNarrow = sample.passed >= MIN_SAMPLED_ROWS && within < NARROW_SHARE;
      if (read.has(column.id) || isNarrow) narrowed.set(column.id, { ...before, ...after, domain });
    }
    return Math.max(sample.passed, 0.5) / sample.sampled;
  }

  /** Undefined where `plan` has no such column. */
  #lookUp(plan: Plan, column: Column, depth: number): ColumnEstimate | undefined {
    const waiting = [plan];
    for (let node = waiting.pop(); node; node = waiting.pop()) {
      const narrowed = this.#narrowed.get(node)?.get(column.id);
      if (narrowed) return narrowed;
      const isKey = node.kind === "aggregate" && node.keys.some(({ id }) => id === column.id);
      if (!isKey && this.#adds(node, column)) return this.#ofAdded(node, column, depth);
      if (node.kind !== "union" && (node.kind !== "aggregate" || isKey))
        waiting.push(...inputsOf(node).toReversed());
    }
    return undefined;
  }

  #adds(node: Plan, { id }: Column): boolean {
    if (!this.#columnSets.has(node))
      this.#columnSets.set(node, new Set(addedBy(node).map((column) => column.id)));
    return (this.#columnSets.get(node) as Set<number>).has(id);
  }

  #ofAdded(node: Plan, column: Column, depth: number): ColumnEstimate {
    const unknown = { domain: Math.max(this.#known(node), 1), isLimit: true, valid: 1 };
    const under = (plan: Plan, inner: Column) =>
      (depth < MAX_LOOKUP_DEPTH && this.#lookUp(plan, inner, depth + 1)) || unknown;
    const place = addedBy(node).findIndex(({ id }) => id === column.id);
    switch (node.kind) {
      case "scan":
        return ofSource(this.#statistics, node.source, node.positions[place]);
      case "range":
      case "rowIndex":
        return { ...unknown, isLimit: false };
      case "extend": {
        const { value } = node.entries[place];
        const inputs = columnsIn([value]);
        if (inputs.length !== 1) return inputs.length === 0 ? { domain: 1, valid: 1 } : unknown;
        const inner = under(node, inputs[0]);
        const isWidened =
          value.kind === "column" ||
          (value.kind === "call" && value.name === "cast" && value.args[0].kind === "column");
        return isWidened
          ? inner
          : { domain: inner.domain, isLimit: inner.isLimit, valid: inner.valid };
      }
      case "union": {
        const parts = node.inputs
          .slice(0, 8)
          .map(({ plan, columns }) => under(plan, columns[place]));
        return parts.length === 1 ? parts[0] : united(parts);
      }
      default:
        return unknown;
    }
  }
}

function united(parts: readonly ColumnEstimate[]): ColumnEstimate {
  const all = parts.flatMap(({ bounds }) => bounds ?? []);
  const bounds = {
    min: Math.min(...all.map(({ min }) => min)),
    max: Math.max(...all.map(({ max }) => max)),
  };
  return {
    domain: Math.max(...parts.map(({ domain }) => domain)),
    isLimit: parts.some(({ isLimit }) => isLimit),
    valid: Math.max(...parts.map(({ valid }) => valid)),
    bounds: all.length === parts.length ? bounds : undefined,
  };
}
