// A design's columns as tensors, in the order of their positions. lib/ml/scoring/encode-row.ts does
// the same for one row.
import type { Factor } from "../../contract/design.js";
import { type Design, factorWidth, type Variable } from "../formula/design.js";
import type { InvalidPolicy } from "../options.js";
import type { Columns, Export, Wish } from "./columns.js";
import { evaluate } from "./expressions.js";
import { type Graph, integers, upTo, type Wire } from "./graph.js";

function wishOf({ kind, size, levels }: Variable): Wish {
  if (kind === "vector") return { kind, width: size };
  return { kind: typeof levels?.[0] === "string" ? "text" : "number" };
}

export class DesignTensors {
  readonly design: Design;
  /** Of each variable: its numbers, its vectors, or the codes that Export.codesOf gives. */
  readonly cells: readonly Wire[];
  /** The rows that get no result. */
  readonly isNull: Wire | undefined;
  readonly #graph: Graph;

  constructor(
    to: Export,
    columns: Columns,
    design: Design,
    policy: InvalidPolicy,
    takesMissing = false,
  ) {
    const { graph } = to;
    const nulls: (Wire | undefined)[] = [];
    this.#graph = graph;
    this.design = design;
    this.cells = design.variables.map((variable) => {
      const value = evaluate(to, columns, variable.expression, wishOf(variable));
      const { wire, isNull } = value;
      if (variable.levels) {
        const codes = to.codesOf(value, variable.levels);
        if (policy !== "keep") to.refused.push(graph.op("Equal", codes, integers([variable.size])));
        if (!takesMissing) nulls.push(graph.op("Greater", codes, integers([variable.size])));
        return codes;
      }
      // To a tree that takes missing values, a null vector is all zeros.
      if (takesMissing) return isNull ? graph.op("Where", isNull, 0, wire) : wire;
      const areNaN = graph.op("IsNaN", wire);
      nulls.push(isNull, variable.kind === "vector" ? graph.anyInRow(areNaN) : areNaN);
      return wire;
    });
    this.isNull = graph.either(nulls);
  }

  /** A term's columns. Each level of a category has one, but for its baseline. */
  columnsOf(term: readonly Factor[]): Wire {
    const graph = this.#graph;
    const blocks = term.map((factor) => this.#blockOf(factor));
    const product = this.#crossed(term, blocks);
    const isNumber = (f: number) => this.design.variables[term[f].variable].kind === "number";
    if (term.length === 1 || term.every((_, f) => isNumber(f))) return product;
    // A column that the row has no entry in stays 0, even beside a missing number.
    const hasEntry = blocks.map((block, f) =>
      graph.asDouble(
        graph.op("Not", isNumber(f) ? graph.op("Less", block, block) : graph.op("Equal", block, 0)),
      ),
    );
    return graph.op("Where", graph.op("Equal", this.#crossed(term, hasEntry), 0), 0, product);
  }

  /** Every column, but the intercept's. */
  all(): Wire {
    return this.#graph.concat(this.design.terms.map((term) => this.columnsOf(term)));
  }

  #blockOf({ variable, baseline }: Factor): Wire {
    const { kind, size } = this.design.variables[variable];
    if (kind !== "category") return this.cells[variable];
    const codes = upTo(size).filter((code) => code !== baseline);
    return this.#graph.asDouble(this.#graph.op("Equal", this.cells[variable], integers(codes)));
  }

  /** The products of a column from each block. The first block's varies fastest. */
  #crossed(term: readonly Factor[], blocks: readonly Wire[]): Wire {
    const graph = this.#graph;
    return blocks.reduce((earlier, block, f) => {
      if (factorWidth(this.design, term[f]) === 1) return graph.op("Mul", earlier, block);
      const [inner, outer] = [earlier, block].map((own, axis) =>
        graph.op("Unsqueeze", own, integers([axis + 1])),
      );
      return graph.node("Flatten", [graph.op("Mul", inner, outer)], { axis: 1 });
    });
  }
}
