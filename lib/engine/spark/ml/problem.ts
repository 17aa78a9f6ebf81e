import type { DesignMatrix } from "../../../contract/design.js";
import { inOneTask } from "../../../sql/to-sql/select.js";
import type { Control } from "../../../support/control.js";
import type { SparkClient } from "../client.js";
import type { Relation } from "../protocol/codec.js";
import { fetchRows, selecting, withTables } from "../relations.js";
import type { ColumnStatistics } from "./column-statistics.js";
import { DesignRow } from "./design-row.js";
import {
  asVector,
  type Estimation,
  named,
  type Params,
  type RemoteModel,
  sqlExpression,
  withModel,
} from "./mllib.js";

/** Training rows that the cluster holds. */
export interface Rows {
  readonly client: SparkClient;
  /** What `from` reads as `_kept`. */
  readonly kept: Relation;
  /** Whether aggregates take them in one task, which spares those their shuffles. */
  readonly isSmall: boolean;
  /** A subquery with each of `columns`, in which a category is its code. */
  readonly from: string;
  readonly count: number;
  readonly columns: readonly ColumnStatistics[];
}

/** What MLlib is given of each row, in SQL. */
export interface Instances {
  /** An array. */
  readonly features: string;
  readonly label?: string;
  /** For each feature that is a category's code, the count of its levels. */
  readonly categories?: { readonly width: number; readonly sizes: ReadonlyMap<number, number> };
  readonly others?: Readonly<Record<string, string>>;
}

/** The rows of one fit, in the roles that its design gives them. */
export class Problem {
  readonly rows: Rows;
  readonly design: DesignMatrix;
  readonly control: Control;
  /** The response as a double: for a classifier its class's index. */
  readonly y: string;
  readonly weight: string;
  /** 0 unless the response is a category. */
  readonly classes: number;

  constructor(rows: Rows, design: DesignMatrix, control: Control) {
    this.rows = rows;
    this.design = design;
    this.control = control;
    const { positive } = design;
    const response = this.column("response");
    const test = positive === undefined ? "" : ` = ${positive}`;
    this.y = response ? `double(${response.sql}${test})` : "0D";
    this.weight = this.column("weight")?.sql ?? "1D";
    this.classes = positive === undefined ? (response?.levels?.length ?? 0) : 2;
  }

  column(role: "response" | "weight" | "offset" | "flag"): ColumnStatistics | undefined {
    return this.rows.columns[this.design[role] ?? -1];
  }

  /** "centered" moves numbers near to 0 if there is an intercept to make up for it. */
  row(form: "plain" | "centered" | "codes" = "plain"): DesignRow {
    const isCentered = form === "centered" && this.design.intercept;
    const variables = this.rows.columns.map((column) =>
      isCentered ? column : { ...column, center: 0 },
    );
    return new DesignRow(variables, this.design.terms, form === "codes");
  }

  /** A subquery of these values, by name. */
  select(values: Readonly<Record<string, string>>, from = this.rows.from): string {
    const items = Object.entries(values).map(([name, sql]) => `${sql} AS ${name}`);
    return `(SELECT ${items.join(", ")} FROM ${from})`;
  }

  /** `query` reads the rows' `from`, or else `tables` by name. */
  fetch<Row>(
    query: string,
    tables: Readonly<Record<string, Relation>> = { _kept: this.#summed() },
  ): Promise<Row[]> {
    return fetchRows<Row>(this.rows.client, withTables(query, tables), this.control);
  }

  /** Has `features`, `label` and `weight`, and `values`: the features as an array. */
  dataset(
    { features, label = this.y, categories, others = {} }: Instances,
    where = "TRUE",
  ): Relation {
    const values = this.select({ ...others, values: features, label, weight: this.weight });
    const input = withTables(`SELECT * FROM ${values} WHERE ${where}`, { _kept: this.rows.kept });
    // With these, MLlib neither counts the classes nor takes a category's codes for numbers.
    const classes = this.classes > 0 ? { type: "nominal", num_vals: this.classes } : undefined;
    const nominal = [...(categories?.sizes ?? [])].map(([idx, size]) => ({ idx, num_vals: size }));
    const slots = categories && {
      num_attrs: categories.width,
      attrs: nominal.length > 0 ? { nominal } : undefined,
    };
    const expressions = [
      named(asVector("values"), "features", slots),
      named(sqlExpression("label"), "label", classes),
      ...["values", "weight", ...Object.keys(others)].map(sqlExpression),
    ];
    return { project: { input, expressions } };
  }

  get weighting(): Params {
    return { weightCol: this.column("weight") && "weight" };
  }

  /** Has MLlib fit a model, and lends it to `read`. */
  estimate<T>(estimation: Estimation, read: (model: RemoteModel) => Promise<T>): Promise<T> {
    return withModel(this.rows.client, estimation, this.control, read);
  }

  /** Made anew for each query, since those that run together may not share its name. */
  #summed(): Relation {
    const { kept, isSmall } = this.rows;
    return isSmall ? selecting(kept, `SELECT * FROM ${inOneTask("_rows")}`) : kept;
  }
}
