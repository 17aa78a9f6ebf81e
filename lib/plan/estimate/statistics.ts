import type { Bounds, ColumnSummary, SampleStatistics } from "../../contract/planning.js";
import type { Column, LiteralValue, Scalar } from "../../expr/scalar.js";
import type { ScanNode, Source } from "../nodes.js";

export type { Bounds, ColumnSummary, SampleStatistics };

/** What an engine can tell the optimizer at once. Undefined is no answer. */
export interface Statistics {
  /** Describes one key, which is some positions among the source's fields. */
  sample(source: Source, key: readonly number[]): SampleStatistics | undefined;
  /** Of the rows that meet `condition`. The described columns include those that it reads. */
  sampleWhere(
    scan: ScanNode,
    condition: Scalar,
    described: readonly Column[],
  ): SampleStatistics | undefined;
  summary(source: Source, position: number): ColumnSummary | undefined;
  evaluate(constant: Scalar): LiteralValue | undefined;
}
