import { withCallerStack } from "../../support/errors.js";
import type {
  PivotLongerOptions,
  PivotWiderOptions,
  SeparateOptions,
  UniteOptions,
} from "../options.js";
import { stateOf, type Table, tableOf } from "../table.js";
import type * as T from "../typing.js";
import { pivotWider } from "../verbs/pivot-wider.js";
import { pivotLonger, separate, unite } from "../verbs/reshape.js";

/** The verbs that turn columns into rows and back, or split and join them. */
export class ReshapeVerbs<Row, Groups extends string> {
  /**
   * Turns columns into rows: one for each, with its name and its value.
   *
   * @example
   * survey.pivotLonger(startsWith("q"), { namesTo: "question", valuesTo: "answer" });
   */
  pivotLonger<
    const S extends T.Choice<Row>,
    const Names extends string = "name",
    const Values extends string = "value",
  >(
    columns: S,
    options?: PivotLongerOptions<Names, Values>,
  ): Table<
    T.Merged<
      T.Dropped<Row, T.KnownKeys<Row> & T.Surely<Row, S>>,
      Record<Names, string> & Record<Values, T.Across<Row, S>["valueType"]>
    >,
    Groups
  > {
    return tableOf(pivotLonger(stateOf(this), columns, options));
  }

  /**
   * Turns rows into columns. It reads the table to learn their names.
   *
   * @example
   * await sales.pivotWider({ namesFrom: "quarter", valuesFrom: "amount", valuesFill: 0 });
   */
  pivotWider<Result = T.LooseRow>(options?: PivotWiderOptions<Row>): Promise<Table<Result>> {
    return withCallerStack(async () => tableOf(await pivotWider(stateOf(this), options)));
  }

  /**
   * Splits text into the columns `into`. A null there skips a piece, and missing pieces are null.
   *
   * @example
   * people.separate("name", ["given", "family"], { sep: " " });
   */
  separate<
    Name extends T.NameOf<Row>,
    const Into extends string,
    const Options extends SeparateOptions = { remove: true },
  >(
    column: Name,
    into: readonly (Into | null)[],
    options?: Options,
  ): Table<
    T.Merged<
      Options extends { remove: false } ? Row : T.Dropped<Row, Name>,
      Record<Into, string | null>
    >,
    Groups
  > {
    return tableOf(separate(stateOf(this), column, into, options));
  }

  /**
   * Joins columns into one of text, skipping nulls.
   *
   * @example
   * flights.unite("route", ["origin", "dest"], { sep: "-" });
   */
  unite<
    const Name extends string,
    const S extends T.Choice<Row>,
    const Options extends UniteOptions = { remove: true },
  >(
    name: Name,
    columns: S,
    options?: Options,
  ): Table<
    T.Merged<
      Options extends { remove: false } ? Row : T.Dropped<Row, T.KnownKeys<Row> & T.Surely<Row, S>>,
      Record<Name, string>
    >,
    Groups
  > {
    return tableOf(unite(stateOf(this), name, columns, options));
  }
}
