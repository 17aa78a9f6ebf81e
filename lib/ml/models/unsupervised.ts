import type { LearnerAnswer, LearnerName } from "../../contract/learners.js";
import type { LearnerCall } from "../../engine/learning.js";
import type { Column } from "../../expr/scalar.js";
import type { Control } from "../../support/control.js";
import type { Table } from "../../table/table.js";
import type { Tally } from "../evaluation/regression.js";
import type { Coding } from "../formula/design.js";
import { columnNamed } from "../formula/expression.js";
import { type Input, withTrainingSet } from "../formula/resolve.js";
import { Frame } from "../frame.js";
import type { InvalidPolicy } from "../options.js";
import { designColumn } from "../scoring/plan.js";
import { Model } from "./model.js";

/** A model without a response. Each level of a category is a feature of its own. */
export abstract class UnsupervisedModel<
  Added extends object = object,
  Metrics extends object = object,
> extends Model<Added, Added, Metrics> {
  /** @internal */
  override get coding(): Coding {
    return "indicators";
  }

  /** @internal Runs a learner over a table's features, and over the column that `label` adds. */
  runOver<L extends LearnerName>(
    table: Table,
    policy: InvalidPolicy,
    request: Omit<LearnerCall<L>, "design">,
    control: Control,
    tally?: Tally,
    label?: (frame: Frame) => Column,
  ): Promise<LearnerAnswer<L>> {
    const frame = new Frame(table, "evaluate");
    const input = (name: string, kind: Input["kind"], column: Column): Input => ({
      name,
      kind,
      column,
      expression: columnNamed(name),
    });
    const features = designColumn(frame, this.data.design, policy);
    const inputs = [input("features", "vector", features)];
    if (label) inputs.push(input("prediction", "number", label(frame)));
    const design = {
      terms: [[{ variable: 0, baseline: -1 }]],
      intercept: true,
      response: label && 1,
    };
    return withTrainingSet("evaluate", frame, inputs, control, (set) => {
      tally?.({ omitted: set.omitted, total: set.rows + set.omitted });
      return set.fit({ ...request, design }, control);
    });
  }
}

/** @internal Cuts a row-major matrix into rows. */
export function rowsOf(values: Float64Array, width: number): number[][] {
  return Array.from({ length: values.length / width }, (_, r) =>
    Array.from(values.subarray(r * width, (r + 1) * width)),
  );
}
