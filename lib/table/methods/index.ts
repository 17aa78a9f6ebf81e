import { addMethods } from "../../support/mixins.js";
import { Table } from "../table.js";
import { ColumnVerbs } from "./columns.js";
import { GroupVerbs } from "./groups.js";
import { InspectionMethods } from "./inspection.js";
import { ReshapeVerbs } from "./reshape.js";
import { ResultMethods } from "./results.js";
import { RowVerbs } from "./rows.js";
import { StorageMethods } from "./storage.js";
import { TwoTableVerbs } from "./two-tables.js";

export const families = [
  ColumnVerbs,
  RowVerbs,
  GroupVerbs,
  TwoTableVerbs,
  ReshapeVerbs,
  ResultMethods,
  InspectionMethods,
  StorageMethods,
];
addMethods(Table, families);

declare module "../table.js" {
  interface Table<
    // biome-ignore lint/suspicious/noTsIgnore: as on the class
    /** @ts-ignore As on the class. */
    Row,
    // biome-ignore lint/suspicious/noTsIgnore: as on the class
    /** @ts-ignore As on the class. */
    Groups,
  > extends ColumnVerbs<Row, Groups>,
      RowVerbs<Row, Groups>,
      GroupVerbs<Row, Groups>,
      TwoTableVerbs<Row, Groups>,
      ReshapeVerbs<Row, Groups>,
      ResultMethods<Row>,
      InspectionMethods,
      StorageMethods<Row, Groups> {}
}
