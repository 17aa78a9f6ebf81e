import { argsOf, type Column, type Scalar } from "../../expr/scalar.js";
import { postOrder } from "../../support/graph.js";

/** Flattens scalars into the steps of a native Program (native/exec/expr/program.h). */
export class ProgramBuilder {
  readonly #inputCount: number;
  readonly #columnSlots: Map<number, number>;
  readonly #slots = new Map<Scalar, number>();
  readonly #steps: object[] = [];

  constructor(inputs: readonly Column[]) {
    this.#inputCount = inputs.length;
    this.#columnSlots = new Map(inputs.map(({ id }, slot) => [id, slot]));
  }

  /** Lets later scalars use `column`. */
  define(column: Column, value: Scalar): void {
    this.#columnSlots.set(column.id, this.#add(value));
  }

  finish(outputs: readonly Scalar[]): object {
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
        this.#steps.push({ type: node.type, value: node.value });
      } else {
        const { name, type, options, fallible } = node;
        this.#steps.push({
          name,
          type,
          options,
          fallible,
          args: node.args.map((arg) => this.#slotOf(arg)),
        });
      }
    }
    return this.#slotOf(root) as number;
  }
}

const MIRRORED: Readonly<Record<string, string>> = {
  lt: "gt",
  le: "ge",
  gt: "lt",
  ge: "le",
  eq: "eq",
  ne: "ne",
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

/** The ScanHint (native/exec/source.h) that a condition amounts to, if any. */
export function lowerHint(condition: Scalar, positionOf: (column: Column) => number): object[] {
  if (condition.kind !== "call") return [];
  const mirror = condition.args[0]?.kind === "literal" && Object.hasOwn(MIRRORED, condition.name);
  const [subject, other] = mirror ? condition.args.toReversed() : condition.args;
  const name = mirror ? MIRRORED[condition.name] : condition.name;
  const column = subject && comparedColumn(subject);
  if (!column) return [];
  const hint = (test: string, values: unknown) => [
    { column: positionOf(column), type: subject.type, test, values },
  ];
  if (name === "isNull" || name === "isNotNull") return hint(name, []);
  if (name === "isIn") return hint(name, condition.options?.values);
  if (!Object.hasOwn(MIRRORED, name) || other.kind !== "literal" || other.value === null) return [];
  return hint(name === "eq" ? "isIn" : name, [other.value]);
}
