// The tree that the parser gives. Operators and special forms are calls, named as they are written.
import type { Frame } from "../../expr/catalogue/definition.js";
import type { ExprNode } from "../../expr/node.js";

export interface OrderItem {
  readonly value: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface WindowClause {
  /** A window of the WINDOW clause that this one starts from. */
  readonly base?: string;
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly OrderItem[];
  readonly frame?: Frame;
}

export interface CallExpression {
  readonly kind: "call";
  /** In lower case. */
  readonly name: string;
  readonly args: readonly Expression[];
  readonly distinct?: boolean;
  readonly ignoreNulls?: boolean;
  readonly filter?: Expression;
  readonly over?: WindowClause;
}

export interface SubqueryExpression {
  readonly kind: "subquery";
  readonly form: "scalar" | "exists" | "in";
  readonly query: QuerySyntax;
  /** For IN, the value that is looked for. */
  readonly args: readonly Expression[];
}

export type Expression =
  | { readonly kind: "value"; readonly node: ExprNode; readonly isParameter?: boolean }
  | { readonly kind: "column"; readonly parts: readonly string[] }
  | CallExpression
  | SubqueryExpression;

export type SelectItem =
  | { readonly kind: "star"; readonly qualifier?: string; readonly except: readonly string[] }
  | {
      readonly kind: "value";
      readonly value: Expression;
      readonly alias?: string;
      readonly text: string;
    };

export interface Alias {
  readonly name: string;
  readonly columns?: readonly string[];
}

export interface JoinSyntax {
  readonly type: "inner" | "left" | "right" | "full" | "semi" | "anti";
  readonly right: FromItem;
  readonly on?: Expression;
  readonly using?: readonly string[] | "natural";
}

export type FromItem = { readonly alias?: Alias } & (
  | { readonly kind: "table"; readonly name: string }
  | { readonly kind: "range"; readonly args: readonly Expression[] }
  | { readonly kind: "query"; readonly query: QuerySyntax }
  | { readonly kind: "joins"; readonly first: FromItem; readonly joins: readonly JoinSyntax[] }
);

export interface SelectSyntax {
  readonly kind: "select";
  readonly distinct: boolean;
  readonly items: readonly SelectItem[];
  readonly from: readonly FromItem[];
  readonly where?: Expression;
  readonly groupBy?: readonly Expression[] | "all";
  /** Of ROLLUP, CUBE or GROUPING SETS: positions in `groupBy`, which may repeat an expression. */
  readonly groupingSets?: readonly (readonly number[])[];
  readonly having?: Expression;
  readonly windows: ReadonlyMap<string, WindowClause>;
}

export interface SetOperation {
  readonly operator: "union" | "intersect" | "except";
  readonly all: boolean;
  readonly right: QueryBody;
}

export type QueryBody =
  | SelectSyntax
  | { readonly kind: "values"; readonly rows: readonly (readonly Expression[])[] }
  | {
      readonly kind: "sets";
      readonly first: QueryBody;
      readonly operations: readonly SetOperation[];
    }
  | { readonly kind: "nested"; readonly query: QuerySyntax };

export interface QuerySyntax {
  readonly with: readonly { readonly alias: Alias; readonly query: QuerySyntax }[];
  readonly body: QueryBody;
  readonly orderBy: readonly OrderItem[];
  readonly limit?: Expression;
  readonly offset?: Expression;
}

export const callOf = (name: string, ...args: readonly Expression[]): CallExpression => ({
  kind: "call",
  name,
  args,
});

/** The expressions directly inside one, leaving out those of its subquery. */
export function partsOf(expression: Expression): readonly Expression[] {
  if (expression.kind !== "call") return expression.kind === "subquery" ? expression.args : [];
  return expression.filter ? [...expression.args, expression.filter] : expression.args;
}
