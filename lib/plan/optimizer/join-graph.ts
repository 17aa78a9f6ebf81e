// A region of inner joins, taken apart into its inputs and the predicates between them, and put
// together again in any order.
import { allOf, conjuncts } from "../../expr/operators.js";
import { type Column, canFail, columnsIn, type Scalar, substitute } from "../../expr/scalar.js";
import { computing } from "../build.js";
import type { ExtendNode, JoinNode, Plan } from "../nodes.js";
import { outputIds } from "../shape.js";

/** Sets of inputs are bits of an int. */
const MAX_INPUTS = 30;

/** A set of inputs: one, or two sets that are joined. */
export interface JoinTree {
  readonly inputs: number;
  readonly sides?: readonly [JoinTree, JoinTree];
}

export interface Member {
  readonly input: number;
  readonly column: Column;
}

/** Columns of different inputs that are all equal. */
export interface KeyClass {
  readonly members: readonly Member[];
  readonly nullsMatch: boolean;
}

export interface Predicate {
  /** Those that it reads. */
  readonly inputs: number;
  readonly condition: Scalar;
}

export const hasInput = (inputs: number, input: number): boolean => (inputs >> input) % 2 === 1;
export const isWithin = (inputs: number, outer: number): boolean => (inputs & ~outer) === 0;

export function canReorder(node: Plan): node is JoinNode {
  if (node.kind !== "join" || node.type !== "inner" || node.ordered) return false;
  return !node.condition || !canFail(node.condition);
}

/** The columns that a step computes or relabels, if that can as well be done after the joins. */
function liftable(
  node: Plan,
  throughRelabels: boolean,
): { entries: ExtendNode["entries"]; input: Plan } | undefined {
  if (node.kind === "extend")
    return node.entries.some(({ value }) => canFail(value)) ? undefined : node;
  if (node.kind !== "union" || node.inputs.length > 1 || !throughRelabels) return undefined;
  const [{ plan, columns }] = node.inputs;
  return { entries: node.columns.map((column, i) => ({ column, value: columns[i] })), input: plan };
}

export class JoinGraph {
  readonly inputs: Plan[] = [];
  readonly classes: KeyClass[] = [];
  readonly predicates: Predicate[] = [];
  readonly written: JoinTree;
  /** False where the parts cannot be rearranged, as when two inputs have a column in common. */
  isValid = true;

  readonly #isOwn: (node: Plan) => boolean;
  readonly #throughRelabels: boolean;
  /** In terms of the inputs' columns. */
  readonly #lifted = new Map<number, { column: Column; value: Scalar }>();
  readonly #equalities: { sides: Scalar[]; nullsMatch: boolean }[] = [];
  readonly #conditions: Scalar[] = [];
  readonly #owners = new Map<number, number>();
  #joins = 0;

  /** `isOwn` says whether nothing outside the region reads a node. */
  constructor(root: JoinNode, isOwn: (node: Plan) => boolean, throughRelabels: boolean) {
    this.#isOwn = isOwn;
    this.#throughRelabels = throughRelabels;
    this.written = this.#takeJoin(root);
    for (const [input, plan] of this.inputs.entries()) {
      for (const id of outputIds(plan)) {
        if (this.#owners.has(id) || this.#lifted.has(id)) this.isValid = false;
        this.#owners.set(id, input);
      }
    }
    if (!this.isValid) return;
    for (const { sides, nullsMatch } of this.#equalities) {
      const isKey = sides.every((side) => Number.isInteger(Math.log2(this.#readBy(side))));
      if (isKey && this.#readBy(sides[0]) !== this.#readBy(sides[1]))
        this.#addKey(sides, nullsMatch);
      else if (nullsMatch) this.isValid = false;
      else this.#conditions.push({ kind: "call", name: "eq", type: "boolean", args: sides });
    }
    for (const condition of this.#conditions)
      this.predicates.push({ condition, inputs: this.#readBy(condition) });
  }

  build(tree: JoinTree): Plan {
    const entries = [...this.#lifted.values()];
    const input = this.#join(tree, new Set(this.predicates));
    return entries.length > 0 ? { kind: "extend", input, entries } : input;
  }

  #take(plan: Plan): JoinTree {
    const steps: ExtendNode["entries"][] = [];
    let node = plan;
    for (let step = liftable(node, this.#throughRelabels); step && this.#isOwn(node); ) {
      steps.unshift(step.entries);
      node = step.input;
      step = liftable(node, this.#throughRelabels);
    }
    if (!canReorder(node) || !this.#isOwn(node) || this.#joins + 1 >= MAX_INPUTS)
      return { inputs: 1 << (this.inputs.push(plan) - 1) };
    const tree = this.#takeJoin(node);
    for (const { column, value } of steps.flat()) {
      if (this.#lifted.has(column.id)) this.isValid = false;
      this.#lifted.set(column.id, { column, value: this.#onInputs(value) });
    }
    return tree;
  }

  #takeJoin(node: JoinNode): JoinTree {
    this.#joins++;
    const sides = [this.#take(node.left), this.#take(node.right)] as const;
    for (const { left, right, nullsMatch } of node.keys)
      this.#equalities.push({ sides: [this.#onInputs(left), this.#onInputs(right)], nullsMatch });
    if (node.condition) this.#conditions.push(...conjuncts(this.#onInputs(node.condition)));
    return { inputs: sides[0].inputs | sides[1].inputs, sides };
  }

  #onInputs(scalar: Scalar): Scalar {
    return substitute(scalar, ({ id }) => this.#lifted.get(id)?.value);
  }

  #readBy(scalar: Scalar): number {
    return columnsIn([scalar]).reduce(
      (inputs, { id }) => inputs | (1 << (this.#owners.get(id) as number)),
      0,
    );
  }

  #addKey(sides: readonly Scalar[], nullsMatch: boolean): void {
    const members = sides.map((side): Member => {
      const input = Math.log2(this.#readBy(side));
      const { plan, columns } = computing(this.inputs[input], [side]);
      this.inputs[input] = plan;
      this.#owners.set(columns[0].id, input);
      return { input, column: columns[0] };
    });
    const isMember = ({ column }: Member) => members.some((other) => other.column.id === column.id);
    const met = this.classes.filter(
      (keys) => keys.nullsMatch === nullsMatch && keys.members.some(isMember),
    );
    const all = [...met.flatMap((keys) => keys.members), ...members];
    const merged = [...new Map(all.map((member) => [member.column.id, member])).values()];
    // A key is checked only between inputs, so a class may not have two columns of one input.
    const canMerge = new Set(merged.map(({ input }) => input)).size === merged.length;
    for (const keys of canMerge ? met : []) this.classes.splice(this.classes.indexOf(keys), 1);
    this.classes.push({ members: canMerge ? merged : members, nullsMatch });
  }

  /** Takes from `waiting` the predicates that it checks. */
  #join({ inputs, sides }: JoinTree, waiting: Set<Predicate>): Plan {
    if (!sides) return this.inputs[Math.log2(inputs)];
    const plans = sides.map((side) => this.#join(side, waiting));
    const keys = this.classes.flatMap(({ members, nullsMatch }) => {
      const [left, right] = sides.map((side) =>
        members.find(({ input }) => hasInput(side.inputs, input)),
      );
      return left && right ? { left: left.column, right: right.column, nullsMatch } : [];
    });
    const residual: Scalar[] = [];
    for (const predicate of [...waiting].filter((each) => isWithin(each.inputs, inputs))) {
      waiting.delete(predicate);
      const { condition } = predicate;
      const args = condition.kind === "call" && condition.name === "eq" ? condition.args : [];
      const pair = sides.map((side) =>
        args.find((arg) => this.#readBy(arg) !== 0 && isWithin(this.#readBy(arg), side.inputs)),
      );
      if (!pair[0] || !pair[1]) {
        residual.push(condition);
        continue;
      }
      const [left, right] = plans.map((plan, i) => computing(plan, [pair[i] as Scalar]));
      [plans[0], plans[1]] = [left.plan, right.plan];
      keys.push({ left: left.columns[0], right: right.columns[0], nullsMatch: false });
    }
    const condition = residual.length > 0 ? allOf(residual) : undefined;
    return {
      kind: "join",
      type: "inner",
      left: plans[0],
      right: plans[1],
      keys,
      condition,
      build: "right",
    };
  }
}
