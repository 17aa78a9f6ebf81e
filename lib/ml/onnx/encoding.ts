// Writes the few messages of ONNX that a model needs, in protobuf's wire format. Each function
// gives one message, and the numbers in it are the format's field numbers.

export type ElementType = "double" | "int64" | "uint8" | "string";

export type Tensor = { readonly shape: readonly number[] } & (
  | { readonly type: "string"; readonly values: readonly string[] }
  | { readonly type: Exclude<ElementType, "string">; readonly values: ArrayLike<number> }
);

/** A number here is an integer, and a list holds integers. */
export type Attribute = number | readonly number[] | Tensor;

/** A graph's input or output, with a row for each row. Without a width, any will do. */
export interface Port {
  readonly name: string;
  readonly type: ElementType;
  readonly width?: number;
}

export const TYPE_CODES = { uint8: 2, int64: 7, string: 8, double: 11 } as const;

const ML_DOMAIN = "ai.onnx.ml";
const ML_OPERATORS = ["LabelEncoder", "TreeEnsemble"];
/** The first versions in which a tree ensemble gives doubles. */
const VERSIONS = { file: 10, operators: 18, mlOperators: 5 };

function varints(values: ArrayLike<number>): Uint8Array {
  const bytes: number[] = [];
  for (let i = 0; i < values.length; i++) {
    let rest = values[i];
    for (; rest >= 128; rest = Math.floor(rest / 128)) bytes.push((rest % 128) + 128);
    bytes.push(rest);
  }
  return Uint8Array.from(bytes);
}

/** Of a number that is not negative. */
const integer = (field: number, value: number): Uint8Array => varints([8 * field, value]);

function nested(field: number, content: Uint8Array | string): Uint8Array {
  const bytes = typeof content === "string" ? Buffer.from(content) : content;
  return Buffer.concat([varints([8 * field + 2, bytes.length]), bytes]);
}

const message = (...fields: (Uint8Array | readonly Uint8Array[])[]): Uint8Array =>
  Buffer.concat(fields.flat());

function littleEndian(type: "double" | "int64" | "uint8", values: ArrayLike<number>): Uint8Array {
  if (type === "uint8") return Uint8Array.from(values);
  const bytes = Buffer.alloc(8 * values.length);
  for (let i = 0; i < values.length; i++) {
    if (type === "double") bytes.writeDoubleLE(values[i], 8 * i);
    else bytes.writeBigInt64LE(BigInt(values[i]), 8 * i);
  }
  return bytes;
}

export function encodeTensor(tensor: Tensor, name?: string): Uint8Array {
  return message(
    tensor.shape.map((size) => integer(1, size)),
    integer(2, TYPE_CODES[tensor.type]),
    name === undefined ? [] : nested(8, name),
    tensor.type === "string"
      ? tensor.values.map((text) => nested(6, text))
      : nested(9, littleEndian(tensor.type, tensor.values)),
  );
}

function encodeAttribute(name: string, value: Attribute): Uint8Array {
  const typed = (kind: number, content: Uint8Array) =>
    message(nested(1, name), content, integer(20, kind));
  if (typeof value === "number") return typed(2, integer(3, value));
  return "shape" in value
    ? typed(4, nested(5, encodeTensor(value)))
    : typed(7, nested(8, varints(value)));
}

export function encodeNode(
  operator: string,
  inputs: readonly string[],
  output: string,
  attributes: Readonly<Record<string, Attribute>>,
): Uint8Array {
  return message(
    inputs.map((input) => nested(1, input)),
    nested(2, output),
    nested(4, operator),
    Object.entries(attributes).map(([name, value]) => nested(5, encodeAttribute(name, value))),
    ML_OPERATORS.includes(operator) ? nested(7, ML_DOMAIN) : [],
  );
}

function encodePort({ name, type, width }: Port): Uint8Array {
  const sizes = [
    nested(2, "rows"),
    width === undefined ? nested(2, `${name} size`) : integer(1, width),
  ];
  const shape = message(sizes.map((size) => nested(1, size)));
  const tensor = message(integer(1, TYPE_CODES[type]), nested(2, shape));
  return message(nested(1, name), nested(2, nested(1, tensor)));
}

export interface GraphParts {
  readonly nodes: readonly Uint8Array[];
  readonly constants: readonly Uint8Array[];
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
}

export function encodeModel(
  { nodes, constants, inputs, outputs }: GraphParts,
  metadata: Readonly<Record<string, string>>,
): Uint8Array {
  const graph = message(
    nodes.map((node) => nested(1, node)),
    nested(2, "model"),
    constants.map((constant) => nested(5, constant)),
    inputs.map((port) => nested(11, encodePort(port))),
    outputs.map((port) => nested(12, encodePort(port))),
  );
  return message(
    integer(1, VERSIONS.file),
    nested(2, "tindra"),
    nested(7, graph),
    nested(8, message(nested(1, ""), integer(2, VERSIONS.operators))),
    nested(8, message(nested(1, ML_DOMAIN), integer(2, VERSIONS.mlOperators))),
    Object.entries(metadata).map(([key, value]) =>
      nested(14, message(nested(1, key), nested(2, value))),
    ),
  );
}
