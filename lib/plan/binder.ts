import {
  type AggregateRequest,
  conform,
  type Frame,
  type FunctionDefinition,
  type Site,
} from "../expr/catalogue/definition.js";
import { catalogue } from "../expr/catalogue/index.js";
import { castTo, describeTyped } from "../expr/coerce.js";
import { boundNode, type ExprNode, type WindowSpec } from "../expr/node.js";
import type { Scalar } from "../expr/scalar.js";
import { decimalLiteral } from "../expr/sql-decimals.js";
import { commonType, type DataType, isDecimal, isNumeric, isTemporal } from "../expr/types.js";
import { TindraError } from "../support/errors.js";
import { postOrder } from "../support/graph.js";
import type { SortValue } from "./build.js";
import { RowBuilder } from "./row-builder.js";

const MAX_AGGREGATE_DEPTH = 100;

/** The rows on which an expression is worked out. */
export interface Scope {
  readonly rows: RowBuilder;
  /** The partitions of its windows, unless over() gives others. */
  readonly groups: readonly Scalar[];
  /** Partitions that over() divides further, and never replaces. */
  readonly outermostGroups?: readonly Scalar[];
  /** Whether the decimals of an sql`` expression stay decimals. */
  readonly exactDecimals?: boolean;
  resolve(name: string): Scalar;
  /** Where each row stands for a group: how to aggregate the rows that the group had. */
  readonly summary?: {
    readonly scope: Scope;
    aggregate(request: AggregateRequest): Scalar;
  };
}

interface Window {
  readonly partitionBy: readonly Scalar[];
  readonly orderBy: readonly SortValue[];
  readonly frame: WindowSpec["frame"];
  used: boolean;
}

type Application = Extract<ExprNode, { kind: "apply" }>;

/** Checks expressions against a scope, and turns them into scalars. Their windows go to its builder. */
export class Binder {
  readonly #scope: Scope;
  readonly #window: Window | undefined;
  readonly #nesting: number;
  readonly #bound = new Map<ExprNode, Scalar>();

  /** A binder remembers what names meant, so it must not outlive a change to its scope. */
  constructor(scope: Scope, window?: Window, nesting = 0) {
    if (nesting > MAX_AGGREGATE_DEPTH) {
      throw new TindraError(
        "LIMIT_EXCEEDED",
        `Aggregates and windows are nested more than ${MAX_AGGREGATE_DEPTH} deep. Split them over several entries of mutate.`,
      );
    }
    this.#scope = scope;
    this.#window = window;
    this.#nesting = nesting;
  }

  bind(root: ExprNode): Scalar {
    for (const node of postOrder([root], (at) => this.#ownArguments(at))) {
      if (!this.#bound.has(node)) this.#bound.set(node, this.#bindNode(node));
    }
    return this.#bound.get(root) as Scalar;
  }

  /** The arguments of aggregates and windows belong to other binders. */
  #ownArguments(node: ExprNode): readonly ExprNode[] {
    if (this.#bound.has(node)) return [];
    const own =
      node.kind === "overload" ||
      (node.kind === "apply" && this.#argumentScope(node) === undefined);
    return own ? node.args : [];
  }

  #argumentScope({ name }: Application): Scope | undefined {
    const { kind } = catalogue[name];
    if (kind === "scalar") return undefined;
    if (this.#window) return this.#scope;
    return kind === "aggregate" ? this.#scope.summary?.scope : undefined;
  }

  #nested(scope: Scope, window?: Window): Binder {
    return new Binder(scope, window, this.#nesting + 1);
  }

  #bindNode(node: ExprNode): Scalar {
    switch (node.kind) {
      case "name":
        return this.#scope.resolve(node.name);
      case "bound":
        return node.scalar;
      case "apply":
        return this.#apply(node, catalogue[node.name]);
      case "over":
        return this.#over(node.value, node.window);
      case "overload": {
        const args = node.args.map((arg) => this.bind(arg));
        return this.bind(
          node.choose(
            args.map(boundNode),
            args.map(({ type }) => type),
            this.#scope.exactDecimals ?? false,
          ),
        );
      }
    }
  }

  #apply(node: Application, { kind, parameters, build }: FunctionDefinition): Scalar {
    const { name, options } = node;
    const scope = this.#argumentScope(node);
    const binder = scope ? this.#nested(scope) : this;
    const args = node.args.map((arg, i) =>
      conform(
        name,
        binder.#bound.get(arg) ?? binder.bind(arg),
        parameters[Math.min(i, parameters.length - 1)],
      ),
    );
    const summary = kind === "aggregate" && !this.#window ? this.#scope.summary : undefined;
    const site: Site = {
      name,
      options,
      aggregate: (request) => summary?.aggregate(request) ?? this.#windowed(request, kind),
      rowIndex: () => this.#scope.rows.rowIndex(),
    };
    return build(args, site);
  }

  #windowed(
    { orderBy: ownOrder, within, ...request }: AggregateRequest,
    kind: FunctionDefinition["kind"],
  ): Scalar {
    const window = this.#window;
    if (window) window.used = true;
    const partition = [...(window?.partitionBy ?? this.#scope.groups), ...(within ? [within] : [])];
    const order = window?.orderBy.length ? window.orderBy : ownOrder ? [ownOrder] : [];
    const upToPeers =
      order.length > 0 ? ({ unit: "range", start: null, end: 0 } as const) : undefined;
    const given = kind === "aggregate" ? (window?.frame ?? upToPeers) : request.frame;
    const frame = given?.start === null && given.end === null ? undefined : given;
    const hasDistances = frame?.unit === "range" && (frame.start || frame.end);
    return this.#scope.rows.window(
      { ...request, frame },
      partition,
      hasDistances ? asDistances(order, frame) : order,
    );
  }

  #over(value: ExprNode, spec: WindowSpec): Scalar {
    const keys = this.#nested(this.#scope);
    const { groups, outermostGroups = [] } = this.#scope;
    const partitionBy = spec.partitionBy
      ? [...outermostGroups, ...spec.partitionBy.map((key) => keys.bind(key))]
      : groups;
    const window: Window = {
      partitionBy: spec.within ? [...partitionBy, keys.bind(spec.within)] : partitionBy,
      orderBy: (spec.orderBy ?? []).map((key) => ({ ...key, value: keys.bind(key.value) })),
      frame: spec.frame,
      used: false,
    };
    const result = this.#nested(this.#scope, window).bind(value);
    if (window.used) return result;
    throw new TindraError(
      "INVALID_EXPRESSION",
      "over() needs an aggregate or a window function before it, as in c.x.mean().over({ … }).",
    );
  }
}

/** A decimal order gains the digits that the offsets have, so that distances are exact. */
function distanceType(type: DataType, { start, end }: Frame): DataType {
  if (!isDecimal(type)) return "double";
  const offsets = [start, end].map(
    (offset) => decimalLiteral(String(offset ?? 0), "literal")?.type ?? "double",
  );
  return offsets.reduce<DataType>((wide, offset) => commonType(wide, offset) as DataType, type);
}

function asDistances(order: readonly SortValue[], frame: Frame): SortValue[] {
  const [key] = order;
  if (order.length === 1 && (isNumeric(key.value.type) || isTemporal(key.value.type))) {
    return [{ ...key, value: castTo(key.value, distanceType(key.value.type, frame)) }];
  }
  const found = order.length === 1 ? describeTyped(key.value) : `there are ${order.length} values`;
  throw new TindraError(
    "TYPE_MISMATCH",
    `A range frame needs an order by one number, date or timestamp, but ${found}.`,
  );
}

/** Binds an expression whose columns are bound already, in a place that has no rows of its own. */
export function bindRowWise(node: ExprNode, where: string): Scalar {
  const refuse = (): never => {
    throw new TindraError(
      "INVALID_EXPRESSION",
      `${where} cannot hold rand() or a window function. Compute it in a subquery.`,
    );
  };
  const rows = Object.assign(new RowBuilder(), { rowIndex: refuse, window: refuse });
  return new Binder({ rows, groups: [], resolve: refuse }).bind(node);
}
