import { postOrder } from "../support/graph.js";
import { argsOf, type CallOptions, type Scalar, withArgs } from "./scalar.js";

const MAX_COMPARED_VALUES = 100;

/** Gives equal scalars one object and one number, so that they are computed once. */
export class ScalarInterner {
  readonly #numbers = new Map<unknown, number>();
  readonly #byKey = new Map<string, Scalar>();
  readonly #canonical = new Map<Scalar, Scalar>();

  intern(scalar: Scalar): Scalar {
    const unseenArgs = (node: Scalar) => (this.#canonical.has(node) ? [] : argsOf(node));
    for (const node of postOrder([scalar], unseenArgs)) {
      if (this.#canonical.has(node)) continue;
      const args = argsOf(node).map((arg) => this.#canonical.get(arg) as Scalar);
      const key = this.#keyOf(node, args);
      const canonical = this.#byKey.get(key) ?? withArgs(node, args);
      this.#byKey.set(key, canonical);
      this.#canonical.set(node, canonical).set(canonical, canonical);
    }
    return this.#canonical.get(scalar) as Scalar;
  }

  /** Options that hold objects, which may be whole models, are equal only if those are the same. */
  optionsKey(options: CallOptions | undefined): string {
    return Object.entries(options ?? {})
      .map(([name, value]) => `${name}=${this.#numberOfOption(name, value)}`)
      .join();
  }

  #numberOfOption(name: string, value: unknown): string {
    const isShortList =
      name === "values" && Array.isArray(value) && value.length <= MAX_COMPARED_VALUES;
    return isShortList
      ? `[${value.map((each) => this.#numberOf(each))}]`
      : String(this.#numberOf(value));
  }

  #numberOf(value: unknown): number {
    const key = Object.is(value, -0) ? ScalarInterner : value;
    if (!this.#numbers.has(key)) this.#numbers.set(key, this.#numbers.size);
    return this.#numbers.get(key) as number;
  }

  #keyOf(node: Scalar, args: readonly Scalar[]): string {
    if (node.kind === "column") return `#${node.id}`;
    const type = typeof node.type === "string" ? node.type : JSON.stringify(node.type);
    if (node.kind === "literal") return `${type} ${this.#numberOf(node.value)}`;
    const numbers = args.map((arg) => this.#numberOf(arg));
    return `${type} ${node.name}(${numbers}) ${this.optionsKey(node.options)}`;
  }
}
