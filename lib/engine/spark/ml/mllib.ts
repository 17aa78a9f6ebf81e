// Fitting one of MLlib's estimators on the server, and reading the model that it then holds.
import type { Control } from "../../../support/control.js";
import { TindraError } from "../../../support/errors.js";
import { denseVector, matrixRows } from "../../learning/mllib.js";
import type { SparkClient } from "../client.js";
import type { Message, Relation } from "../protocol/codec.js";
import { fetchRows } from "../relations.js";
import { OperatorType } from "./messages.js";

type Literal = Message<"Expression.Literal">;
type Expression = Message<"Expression">;

/** A small fit is mostly waiting, so a few run at once. */
export const FITS_AT_ONCE = 4;

/** A number is sent as a double, a bigint as a long, and a Float64Array as a vector. */
export type Param = string | boolean | number | bigint | Float64Array | Literal;
export type Params = Readonly<Record<string, Param | undefined>>;

export const integer = (value: number): Literal => ({ integer: Math.min(value, 2 ** 31 - 1) });
export const integers = (values: readonly number[]): Literal => ({
  array: { elementType: { integer: {} }, elements: values.map(integer) },
});
export const strings = (values: readonly string[]): Literal => ({
  array: { elementType: { string: {} }, elements: values.map((string) => ({ string })) },
});
export const doubles = (values: Float64Array): Literal => ({
  array: { elementType: { double: {} }, elements: Array.from(values, (double) => ({ double })) },
});

function literalOf(value: Param): Literal {
  if (typeof value === "string") return { string: value };
  if (typeof value === "boolean") return { boolean: value };
  if (typeof value === "number") return { double: value };
  if (typeof value === "bigint") return { long: value };
  if (!(value instanceof Float64Array)) return value;
  const structType = { udt: { type: "udt", jvmClass: "org.apache.spark.ml.linalg.VectorUDT" } };
  const none = { null: { null: {} } };
  const values = { specializedArray: { doubles: { values: Array.from(value) } } };
  return { struct: { structType, elements: [{ byte: 1 }, none, none, values] } };
}

function paramsOf(params: Params): Message<"MlParams"> {
  const given = Object.entries(params).filter(([, value]) => value !== undefined);
  return { params: Object.fromEntries(given.map(([name, v]) => [name, literalOf(v as Param)])) };
}

const intsIn = (literal?: Literal) => literal?.specializedArray?.ints?.values ?? [];
const doublesIn = (literal?: Literal) => literal?.specializedArray?.doubles?.values ?? [];

/** A literal as text, a number, or a list of these to any depth. */
function plainValue({ array, specializedArray, ...single }: Literal): unknown {
  if (array) return (array.elements ?? []).map(plainValue);
  if (!specializedArray)
    return single.string ?? Number(single.double ?? single.integer ?? single.long ?? 0);
  const { ints, longs, doubles, strings } = specializedArray;
  return longs?.values?.map(Number) ?? (ints ?? doubles ?? strings)?.values ?? [];
}

export const sqlExpression = (expression: string): Expression => ({
  expressionString: { expression },
});

/** SQL has no name for the functions that convert between arrays and MLlib's vectors. */
const internal = (functionName: string, ...args: Expression[]): Expression => ({
  unresolvedFunction: { functionName, arguments: args, isInternal: true },
});

export const asVector = (array: string): Expression =>
  internal("array_to_vector", sqlExpression(array));

export const asArray = (vector: string): Expression =>
  internal("vector_to_array", sqlExpression(vector), { literal: { string: "float64" } });

/** `attributes` tell MLlib what a column's values are, such as how many categories. */
export const named = (expr: Expression, name: string, attributes?: object): Expression => ({
  alias: { expr, name: [name], metadata: attributes && JSON.stringify({ ml_attr: attributes }) },
});

/** For an option or a case that MLlib has nothing for. */
export function lacking(what: string, remedy = "Leave it out"): TindraError {
  return new TindraError(
    "UNSUPPORTED",
    `Spark's MLlib has no ${what}. ${remedy}, or fit the model in a local session.`,
  );
}

/** MLlib has no error conditions of its own, and tells of data that it cannot fit by these. */
const REFUSAL =
  /requirement failed|assertion failed|SingularMatrix|NotConverged|is not positive definite|MUST be|L-?BFGS.* failed|OWLQN.* failed/i;

async function send(
  client: SparkClient,
  mlCommand: Message<"MlCommand">,
  control: Control,
): Promise<Message<"MlCommandResult">> {
  try {
    const responses = await client.command({ mlCommand }, control);
    return responses.find((response) => response.mlCommandResult)?.mlCommandResult ?? {};
  } catch (error) {
    if (!(error instanceof TindraError) || error.code !== "CLUSTER_FAILED") throw error;
    const { message, cause } = error;
    if (/CONNECT_ML\.\w*SIZE_OVERFLOW/.test(message))
      throw new TindraError("LIMIT_EXCEEDED", message, { cause });
    if (!REFUSAL.test(message)) throw error;
    const reason = message.replace(/^Spark: (\w+ failed: )?/, "").replace(/\.?$/, ".");
    throw new TindraError("CANNOT_FIT", `MLlib cannot fit the model: ${reason}`, { cause });
  }
}

/** A server short of memory moves a model to disk, without its summary, or drops it altogether. */
const SUMMARY_LOST = /CONNECT_ML\.MODEL_SUMMARY_LOST/;
const EVICTED = /CONNECT_ML\.(MODEL_SUMMARY_LOST|CACHE_INVALID)/;
const MAX_FITS = 2;

const says = (error: unknown, shape: RegExp): boolean =>
  error instanceof TindraError && shape.test(error.message);

/** What the models of one fit share. */
interface Fit {
  readonly client: SparkClient;
  readonly dataset: Relation;
  readonly control: Control;
  /** Every model that must be freed with it. */
  readonly held: string[];
}

/** A model in the server's cache. An attribute may be a path, such as "summary.numIter". */
export class RemoteModel {
  readonly #fit: Fit;
  readonly #id: string;

  constructor(fit: Fit, id: string) {
    this.#fit = fit;
    this.#id = id;
    fit.held.push(id);
  }

  async number(attribute: string): Promise<number> {
    return plainValue(await this.#literal(attribute)) as number;
  }

  async text(attribute: string): Promise<string> {
    return (await this.#literal(attribute)).string ?? "";
  }

  async list<Item = number>(
    attribute: string,
    ...args: Message<"Fetch.Method.Args">[]
  ): Promise<Item[]> {
    return plainValue(await this.#literal(attribute, args)) as Item[];
  }

  /** An attribute that is a small table. */
  rows<Row>(method: string): Promise<Row[]> {
    const fetch = { objRef: { id: this.#id }, methods: [{ method }] };
    return fetchRows<Row>(this.#fit.client, { mlRelation: { fetch } }, this.#fit.control);
  }

  async vector(attribute: string): Promise<number[]> {
    const [type, size, indices, values] = (await this.#literal(attribute)).struct?.elements ?? [];
    return denseVector({
      type: type.byte ?? 0,
      size: size.integer,
      indices: intsIn(indices),
      values: doublesIn(values),
    });
  }

  async matrix(attribute: string): Promise<number[][]> {
    const [type, rows, columns, starts, indices, values, isTransposed] =
      (await this.#literal(attribute)).struct?.elements ?? [];
    return matrixRows({
      type: type.byte ?? 0,
      numRows: rows.integer ?? 0,
      numCols: columns.integer ?? 0,
      colPtrs: intsIn(starts),
      rowIndices: intsIn(indices),
      values: doublesIn(values),
      isTransposed: isTransposed.boolean ?? false,
    });
  }

  /** The models within this one, which the server then caches too. */
  async parts(attribute: string): Promise<RemoteModel[]> {
    const ids = (await this.#fetch(attribute, [])).operatorInfo?.objRef?.id?.split(",") ?? [];
    return ids.map((id) => new RemoteModel(this.#fit, id));
  }

  transform(input: Relation, params: Params = {}): Relation {
    const objRef = { id: this.#id };
    return { mlRelation: { transform: { objRef, input, params: paramsOf(params) } } };
  }

  async #literal(attribute: string, args: Message<"Fetch.Method.Args">[] = []): Promise<Literal> {
    return (await this.#fetch(attribute, args)).param ?? {};
  }

  async #fetch(
    attribute: string,
    args: Message<"Fetch.Method.Args">[],
  ): Promise<Message<"MlCommandResult">> {
    const { client, dataset, control } = this.#fit;
    const methods = attribute
      .split(".")
      .map((method, i, all) => ({ method, args: i === all.length - 1 ? args : [] }));
    const objRef = { id: this.#id };
    try {
      return await send(client, { fetch: { objRef, methods } }, control);
    } catch (error) {
      if (!says(error, SUMMARY_LOST)) throw error;
      await send(client, { createSummary: { modelRef: objRef, dataset } }, control);
      return send(client, { fetch: { objRef, methods } }, control);
    }
  }
}

export interface Estimation {
  /** A class within org.apache.spark.ml. */
  readonly estimator: string;
  readonly params: Params;
  readonly dataset: Relation;
}

async function fitOnce<T>(
  client: SparkClient,
  { estimator, params, dataset }: Estimation,
  control: Control,
  read: (model: RemoteModel) => Promise<T>,
): Promise<T> {
  const name = `org.apache.spark.ml.${estimator}`;
  const fit = {
    estimator: { name, uid: "tindra", type: OperatorType.estimator },
    params: paramsOf(params),
    dataset,
  };
  const { objRef, warningMessage } = (await send(client, { fit }, control)).operatorInfo ?? {};
  const held: string[] = [];
  try {
    const model = new RemoteModel({ client, dataset, control, held }, objRef?.id ?? "");
    // The server stops trees early, and only warns, where they would outgrow its cache.
    if (warningMessage) throw new TindraError("LIMIT_EXCEEDED", `Spark: ${warningMessage}`);
    return await read(model);
  } finally {
    // What cannot be freed now ends with the session.
    await send(client, { delete: { objRefs: held.map((id) => ({ id })) } }, {}).catch(() => {});
  }
}

/** Fits a model, lends it to `read`, and frees it. Both happen again if the server loses it meanwhile. */
export async function withModel<T>(
  client: SparkClient,
  estimation: Estimation,
  control: Control,
  read: (model: RemoteModel) => Promise<T>,
): Promise<T> {
  for (let fits = 1; ; fits++) {
    try {
      return await client.recovery.run(estimation.dataset, control, () =>
        fitOnce(client, estimation, control, read),
      );
    } catch (error) {
      if (!says(error, EVICTED)) throw error;
      if (fits < MAX_FITS) continue;
      throw new TindraError(
        "CLUSTER_FAILED",
        "Spark evicts the model from its cache before it can be read. Raise spark.connect.session.connectML.mlCache.memoryControl.maxInMemorySize on the cluster.",
        { cause: (error as TindraError).cause },
      );
    }
  }
}
