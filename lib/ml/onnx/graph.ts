// An ONNX graph while it is built. Every tensor that follows from the inputs has a row for each row
// and two axes, and every number is a double, so a comparison comes out as it does in the engine.
import { TindraError } from "../../support/errors.js";
import { type Attribute, encodeNode, encodeTensor, type Tensor, TYPE_CODES } from "./encoding.js";

/** The name of a tensor in the graph. */
export type Wire = string;
/** A number stands for a constant double. */
export type Operand = Wire | number;

export const WIRE_PREFIX = "tindra:";

export const unsupported = (
  what: string,
  remedy = "Use save, and predict with ml.load",
): TindraError => new TindraError("UNSUPPORTED", `saveOnnx cannot export ${what}. ${remedy}.`);

export const doubles = (values: ArrayLike<number>, shape = [values.length]): Tensor => ({
  type: "double",
  values,
  shape,
});
export const integers = (values: ArrayLike<number>, shape = [values.length]): Tensor => ({
  type: "int64",
  values,
  shape,
});
export const strings = (values: readonly string[]): Tensor => ({
  type: "string",
  values,
  shape: [values.length],
});
export const upTo = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

export class Graph {
  readonly nodes: Uint8Array[] = [];
  readonly constants: Uint8Array[] = [];

  constant(tensor: Tensor): Wire {
    const name = `${WIRE_PREFIX}constant${this.constants.length}`;
    this.constants.push(encodeTensor(tensor, name));
    return name;
  }

  node(
    operator: string,
    inputs: readonly (Operand | Tensor)[],
    attributes: Readonly<Record<string, Attribute>> = {},
    output = `${WIRE_PREFIX}${operator}${this.nodes.length}`,
  ): Wire {
    const wires = inputs.map((input) =>
      typeof input === "string"
        ? input
        : this.constant(typeof input === "number" ? doubles([input], []) : input),
    );
    this.nodes.push(encodeNode(operator, wires, output, attributes));
    return output;
  }

  /** An operator without attributes. */
  op(operator: string, ...inputs: (Operand | Tensor)[]): Wire {
    return this.node(operator, inputs);
  }

  asDouble(wire: Wire): Wire {
    return this.node("Cast", [wire], { to: TYPE_CODES.double });
  }

  asIndex(wire: Wire): Wire {
    return this.node("Cast", [wire], { to: TYPE_CODES.int64 });
  }

  concat(wires: readonly Wire[]): Wire {
    return wires.length === 1 ? wires[0] : this.node("Concat", wires, { axis: 1 });
  }

  element(vectors: Wire, index: number): Wire {
    return this.node("Gather", [vectors, integers([index])], { axis: 1 });
  }

  /** The row of a matrix at each index. */
  rowsAt(matrix: Tensor, indices: Wire): Wire {
    return this.node("Flatten", [this.op("Gather", matrix, indices)], { axis: 1 });
  }

  sumRows(wire: Wire): Wire {
    return this.op("ReduceSum", wire, integers([1]));
  }

  /** Whether a row has any true value. */
  anyInRow(flags: Wire): Wire {
    return this.op("Greater", this.sumRows(this.asDouble(flags)), 0);
  }

  /** Undefined where no flags are given. */
  either(all: readonly (Wire | undefined)[]): Wire | undefined {
    const [first, ...others] = all.filter((flags) => flags !== undefined);
    return others.reduce((earlier, flags) => this.op("Or", earlier, flags), first);
  }

  /** `weights` has a row of biases, and then a row for each input. */
  affine(inputs: Wire, weights: Float64Array, outputs: number): Wire {
    const slopes = weights.subarray(outputs);
    // A runtime may fold a factor into a MatMul as a single float. It leaves a Gemm alone.
    return this.op(
      "Gemm",
      inputs,
      doubles(slopes, [slopes.length / outputs, outputs]),
      doubles(weights.subarray(0, outputs)),
    );
  }

  /** Each value's place among `keys`, or their count for any other. */
  placeAmong(
    values: Wire,
    keys: Tensor,
    places = upTo(keys.values.length),
    other = places.length,
  ): Wire {
    return this.node("LabelEncoder", [values], {
      keys_tensor: keys,
      values_tensor: integers(places),
      default_tensor: integers([other]),
    });
  }
}
