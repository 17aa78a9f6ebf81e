import type { Expressions, HintTest, ScanHint, Step } from "../../contract/plan.js";
import type { LiteralValue } from "../../contract/types.js";
import { argsOf, type Column, optionsOf, type Scalar } from "../../expr/scalar.js";
import { postOrder } from "../../support/graph.js";

/** Flattens scalars into the steps of a native Program (native/exec/expr/program.h). */
export class ProgramBuilder {
  readonly #inputCount: number;
  readonly #columnSlots: Map<number, number>;
  readonly #slots = new Map<Scalar, number>();
  readonly #steps: Step[] = [];

  constructor(inputs: readonly Column[]) {
    this.#inputCount = inputs.length;
    this.#columnSlots = new Map(inputs.map(({ id }, slot) => [id, slot]));
  }

  /** Lets later scalars use `column`. */
  define(column: Column, value: Scalar): void {
    this.#columnSlots.set(column.id, this.#add(value));
  }

  finish(outputs: readonly Scalar[]): Expressions {
    return { outputs: outputs.map((output) => this.#add(output)), steps: this.#steps };
  }

  #slotOf(scalar: Scalar): number | undefined {
    return scalar.kind === "column" ? this.#columnSlots.get(scalar.id) : this.#slots.get(scalar);
  }

  #add(root: Scalar): number {
    if (root.kind === "column") return this.#slotOf(root) as number;
    for (const node of postOrder<Scalar>([root], (at) => (this.#slots.has(at) ? [] : argsOf(at)))) {
      if (node.kind === "column" || this.#slots.has(node)) continue;
      this.#slots.set(node, this.#inputCount + this.#steps.length);
      if (node.kind === "literal") {
        this.#steps.push({ kind: "constant", type: node.type, value: node.value });
      } else {
        const { name, type, options, fallible = false } = node;
        const args = node.args.map((arg) => this.#slotOf(arg) as number);
        this.#steps.push({ kind: "call", name, type, args, options, fallible });
      }
    }
    return this.#slotOf(root) as number;
  }
}

/** The tests that a comparison amounts to, with its constant on the right and on the left. */
const COMPARISONS: Readonly<Record<string, readonly [HintTest, HintTest]>> = {
  lt: ["lt", "gt"],
  le: ["le", "ge"],
  gt: ["gt", "lt"],
  ge: ["ge", "le"],
  eq: ["isIn", "isIn"],
  ne: ["ne", "ne"],
};

/** The column that a scalar is, or that it widens to another type of number. */
function comparedColumn(scalar: Scalar): Column | undefined {
  if (scalar.kind === "column") return scalar;
  if (scalar.kind !== "call" || scalar.name !== "cast" || scalar.args[0].kind !== "column")
    return undefined;
  const [column] = scalar.args;
  const widens =
    (column.type === "int" && scalar.type === "long") ||
    ((column.type === "int" || column.type === "long") && scalar.type === "double");
  return widens ? column : undefined;
}

/** The hint that a condition amounts to, if any. */
export function lowerHint(condition: Scalar, positionOf: (column: Column) => number): ScanHint[] {
  if (condition.kind !== "call") return [];
  const { name, args } = condition;
  const isComparison = Object.hasOwn(COMPARISONS, name);
  const isMirrored = isComparison && args[0].kind === "literal";
  const [subject, other] = isMirrored ? args.toReversed() : args;
  const column = subject && comparedColumn(subject);
  if (!column) return [];
  const hint = (test: HintTest, values: readonly LiteralValue[]): ScanHint[] => [
    { column: positionOf(column), type: subject.type, test, values },
  ];
  if (name === "isNull" || name === "isNotNull") return hint(name, []);
  if (name === "isIn") return hint(name, optionsOf(condition, "isIn").values);
  if (!isComparison || other.kind !== "literal" || other.value === null) return [];
  return hint(COMPARISONS[name][isMirrored ? 1 : 0], [other.value]);
}
