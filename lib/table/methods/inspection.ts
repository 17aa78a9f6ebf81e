import { explain } from "../../plan/explain.js";
import { planToSql } from "../../sql/to-sql/plan-to-sql.js";
import { byName } from "../../sql/to-sql/target.js";
import type { Control } from "../../support/control.js";
import { type OperatorReport, profile } from "../results/summaries.js";
import { queryOf } from "../state.js";
import { controlled, stateOf } from "../table.js";

/** What tells how a table runs. */
export class InspectionMethods {
  /**
   * The plan as the engine will run it, one operator to a line, from the result down, with the rows
   * that each is expected to give.
   *
   * @example
   * console.log(diamonds.count("cut").explain());
   */
  explain(): string {
    const { engine } = stateOf(this).context;
    return explain(engine.optimize(queryOf(stateOf(this))), engine.estimator?.());
  }

  /**
   * The table as a Spark SQL query.
   *
   * @example
   * console.log(flights.count("origin").showQuery());
   */
  showQuery(): string {
    const { context } = stateOf(this);
    const query = queryOf(stateOf(this));
    const cluster = context.isOpen ? context.engine.cluster : undefined;
    return cluster?.toSql(query) ?? planToSql(query, byName(context.catalog.names));
  }

  /**
   * Runs the table and reports the rows and time of each operator.
   *
   * @example
   * console.table(await diamonds.count("cut").profile());
   */
  profile(options?: Control): Promise<OperatorReport[]> {
    return controlled("profile", options, (control) => profile(stateOf(this), control));
  }

  /**
   * The rows in each partition.
   *
   * @example
   * await cars.repartition(4).partitionSizes(); // [8, 8, 8, 8]
   */
  partitionSizes(options?: Control): Promise<number[]> {
    return controlled("partitionSizes", options, (control) =>
      stateOf(this).context.engine.partitionSizes(queryOf(stateOf(this)), control),
    );
  }
}
