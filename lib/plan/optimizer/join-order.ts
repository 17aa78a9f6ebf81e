// Orders inner joins by cost, in bushy trees: by dynamic programming over all subsets for a few inputs
// (Vance and Maier, 1996), and greedily for many (Fegaras, 1998). Joins that keep an order stay as they are.
import type { Column } from "../../expr/scalar.js";
import { confinedBy } from "../estimate/carry-bounds.js";
import type { Estimator, Located } from "../estimate/estimator.js";
import { selectivity } from "../estimate/selectivity.js";
import type { JoinNode, Plan } from "../nodes.js";
import { countReaders, inputsOf, outputIds, rewrite, topDown } from "../shape.js";
import { nodesWhoseOrderShows } from "./drop-order.js";
import {
  canReorder,
  hasInput,
  isWithin,
  JoinGraph,
  type JoinTree,
  type KeyClass,
} from "./join-graph.js";

const MAX_EXACT_INPUTS = 8;
/** The cost of a row that is held in a hash table, and of one that a join yields. A probe costs 1. */
const BUILD_COST = 4;
const OUTPUT_COST = 2;
/** Several keys are packed and hashed, where one often just indexes an array. */
const COMPOSITE_PROBE_COST = 4;
/** Where the rows' order shows, the order as written stays unless another saves this much and half. */
const MIN_SAVING = 1e6;

interface Costed extends JoinTree {
  readonly rows: number;
  readonly cost: number;
}

class JoinOrderer {
  readonly #graph: JoinGraph;
  readonly #estimator: Estimator;
  /** The graph's inputs, or stand-ins that give better estimates. */
  readonly #inputs: Plan[];
  readonly #leaves: Costed[];
  /** The inputs that have each class of keys. */
  readonly #classInputs: number[];
  readonly #predicateShares: number[];
  readonly #rows = new Map<number, number>();
  readonly #shares = new Map<string, number>();

  constructor(graph: JoinGraph, estimator: Estimator) {
    this.#graph = graph;
    this.#estimator = estimator;
    const { inputs, classes, predicates } = graph;
    this.#inputs = [...inputs];
    for (const { members } of classes) {
      const located = members.map(({ input, column }) => ({ input, plan: inputs[input], column }));
      for (const own of located) {
        for (const other of located.filter((each) => each !== own))
          this.#inputs[own.input] = confinedBy(estimator, own, other) ?? this.#inputs[own.input];
      }
    }
    this.#leaves = this.#inputs.map((plan, i) => ({
      inputs: 1 << i,
      rows: Math.max(estimator.rows(plan), 1),
      cost: 0,
    }));
    this.#classInputs = classes.map(({ members }) =>
      members.reduce((set, { input }) => set | (1 << input), 0),
    );
    const describe = (column: Column) =>
      estimator.column(inputs.find((plan) => outputIds(plan).has(column.id)) as Plan, column);
    this.#predicateShares = predicates.map(({ condition }) => selectivity(condition, describe));
  }

  asWritten(tree = this.#graph.written): Costed {
    if (!tree.sides) return this.#leaves[Math.log2(tree.inputs)];
    return this.#joined(this.asWritten(tree.sides[0]), this.asWritten(tree.sides[1]));
  }

  best(): Costed {
    let trees = this.#leaves;
    while (trees.length > MAX_EXACT_INPUTS) trees = this.#withCheapestJoin(trees);
    const best: Costed[] = [];
    for (const [i, tree] of trees.entries()) best[1 << i] = tree;
    for (let set = 1; set < 1 << trees.length; set++) {
      for (let part = (set - 1) & set; part > (set ^ part); part = (part - 1) & set) {
        const [a, b] = [best[part], best[set ^ part]];
        if (best[set] && a.cost + b.cost >= best[set].cost) continue;
        const joined = this.#joined(a, b);
        if (!best[set] || joined.cost < best[set].cost) best[set] = joined;
      }
    }
    return best.at(-1) as Costed;
  }

  /** Takes the join that leaves the fewest rows for each that it reads. */
  #withCheapestJoin(trees: readonly Costed[]): Costed[] {
    const all = trees.flatMap((a, i) =>
      trees.slice(0, i).map((b) => {
        const tree = this.#joined(a, b);
        return {
          tree,
          hasKey: this.#keysBetween(a.inputs, b.inputs) > 0,
          growth: tree.rows / Math.max(a.rows, b.rows),
        };
      }),
    );
    const keyed = all.filter(({ hasKey }) => hasKey);
    const { tree: chosen } = (keyed.length > 0 ? keyed : all).reduce((a, b) =>
      b.growth < a.growth ? b : a,
    );
    return [...trees.filter(({ inputs }) => !isWithin(inputs, chosen.inputs)), chosen];
  }

  #keysBetween(a: number, b: number): number {
    let keys = 0;
    for (const inputs of this.#classInputs)
      keys += Number((inputs & a) !== 0 && (inputs & b) !== 0);
    return keys;
  }

  #joined(a: Costed, b: Costed): Costed {
    const inputs = a.inputs | b.inputs;
    const [probe, build] = a.rows >= b.rows ? [a, b] : [b, a];
    const rows =
      this.#rows.get(inputs) ?? Math.max(a.rows * b.rows * this.#share(a.inputs, b.inputs), 1);
    this.#rows.set(inputs, rows);
    const keys = this.#keysBetween(a.inputs, b.inputs);
    const probeCost = keys > 1 ? COMPOSITE_PROBE_COST : 1;
    const pairs = keys > 0 ? rows : a.rows * b.rows * OUTPUT_COST;
    const cost =
      a.cost + b.cost + probe.rows * probeCost + build.rows * BUILD_COST + pairs * OUTPUT_COST;
    return { inputs, sides: [probe, build], rows, cost };
  }

  /** Of all pairs of two sets' rows, the share that is joined. */
  #share(a: number, b: number): number {
    const { classes, predicates } = this.#graph;
    let share = 1;
    for (const [i, { inputs }] of predicates.entries()) {
      if (isWithin(inputs, a | b) && !isWithin(inputs, a) && !isWithin(inputs, b))
        share *= this.#predicateShares[i];
    }
    const membersIn = (keys: KeyClass, set: number) =>
      keys.members.filter(({ input }) => hasInput(set, input));
    let open = classes.filter(
      (keys) => membersIn(keys, a).length > 0 && membersIn(keys, b).length > 0,
    );
    while (open.length > 0) {
      // The two inputs with the most keys in common speak for their sets, and of those the least selective.
      const choices = membersIn(open[0], a).flatMap((x) =>
        membersIn(open[0], b).map((y) => {
          const both = (1 << x.input) | (1 << y.input);
          const common = open.filter((keys) => membersIn(keys, both).length === 2);
          return { common, share: this.#pairShare(x.input, y.input, common) };
        }),
      );
      const chosen = choices.reduce((p, q) =>
        (q.common.length - p.common.length || q.share - p.share) > 0 ? q : p,
      );
      share *= chosen.share;
      open = open.filter((keys) => !chosen.common.includes(keys));
    }
    return share;
  }

  #pairShare(x: number, y: number, common: readonly KeyClass[]): number {
    const { classes } = this.#graph;
    const name = `${Math.min(x, y)} ${Math.max(x, y)} ${common.map((keys) => classes.indexOf(keys))}`;
    const locate = ({ members }: KeyClass, input: number): Located => ({
      plan: this.#inputs[input],
      column: members.find((member) => member.input === input)?.column as Column,
    });
    if (!this.#shares.has(name))
      this.#shares.set(
        name,
        this.#estimator.matchingShare(common.map((keys) => [locate(keys, x), locate(keys, y)])),
      );
    return this.#shares.get(name) as number;
  }
}

/** The inner joins that are not inside the region of another. */
function regionRoots(plan: Plan, readers: ReadonlyMap<Plan, number>): Set<Plan> {
  const roots = new Set<Plan>();
  const inside = new Set<Plan>();
  for (const node of topDown(plan)) {
    if (canReorder(node) && !inside.has(node)) roots.add(node);
    const passes = node.kind === "extend" || (node.kind === "union" && node.inputs.length === 1);
    if (!canReorder(node) && !(passes && inside.has(node))) continue;
    for (const input of inputsOf(node)) if (readers.get(input) === 1) inside.add(input);
  }
  return roots;
}

export function orderJoins(plan: Plan, estimator: Estimator, isForced: boolean): Plan {
  const readers = countReaders(plan);
  const roots = regionRoots(plan, readers);
  if (roots.size === 0) return plan;
  const orderShows = nodesWhoseOrderShows(plan);
  const shared = new Set<Plan>();
  const reordered = (root: JoinNode, keepsOrder: boolean): Plan => {
    const isOwn = (node: Plan) => !shared.has(node);
    const deep = new JoinGraph(root, isOwn, true);
    const graph = deep.isValid ? deep : new JoinGraph(root, isOwn, false);
    if (!graph.isValid || graph.inputs.length < 3) return root;
    const orderer = new JoinOrderer(graph, estimator);
    const [best, written] = [orderer.best(), orderer.asWritten()];
    const saving = written.cost - best.cost;
    if (keepsOrder && (saving < MIN_SAVING || saving < written.cost / 2)) return root;
    return graph.build(saving > 0 ? best : written);
  };
  return rewrite(plan, (node, original) => {
    const result = roots.has(original)
      ? reordered(node as JoinNode, !isForced && orderShows.has(original))
      : node;
    if (readers.get(original) !== 1) shared.add(result);
    return result;
  });
}
