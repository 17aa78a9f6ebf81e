// These give Expr and Table their methods, at run time and in the declarations.
import "./expr/catalogue/index.js";
import "./table/methods/index.js";

export type { TimeUnit } from "./expr/catalogue/time.js";
export type { RankOptions } from "./expr/catalogue/windows.js";
export type { Expr } from "./expr/expr.js";
export {
  asc,
  caseWhen,
  coalesce,
  col,
  concat,
  corr,
  cov,
  desc,
  greatest,
  ifElse,
  least,
  lit,
  n,
  rand,
  rowNumber,
} from "./expr/functions.js";
export type { TypeName, Value } from "./expr/types.js";
export type { WindowOptions } from "./expr/window-options.js";
export type { Order } from "./expr/wrapper.js";
export * from "./ml/index.js";
export type { Chart, ImageOptions } from "./plot/chart.js";
export type * from "./plot/options.js";
export * as plot from "./plot/plot.js";
export { connect } from "./session/connect.js";
export type {
  FilePaths,
  ReadArrowOptions,
  ReadCsvOptions,
  ReadJsonOptions,
  ReadParquetOptions,
} from "./session/read-files.js";
export type {
  CopyOptions,
  NameOptions,
  Session,
  WebOptions,
  WebPage,
} from "./session/session.js";
export type { ConnectOptions } from "./session/settings.js";
export type { StorageEntry } from "./session/storage-entry.js";
export type { SqlParameters } from "./sql/parameters.js";
export { sql } from "./sql/tag.js";
export type { Control, Progress } from "./support/control.js";
export { type ErrorCode, TindraError, TindraWarning, type WarningCode } from "./support/errors.js";
export type * from "./table/options.js";
export type { CollectOptions } from "./table/results/collect.js";
export type { ColumnSummary, OperatorReport } from "./table/results/summaries.js";
export {
  contains,
  endsWith,
  everything,
  except,
  matches,
  ofType,
  type Selector,
  startsWith,
} from "./table/selectors.js";
export type { Table, TableOf } from "./table/table.js";
export type { Columns, LooseRow } from "./table/typing.js";
export type {
  WriteArrowOptions,
  WriteCsvOptions,
  WriteJsonOptions,
  WriteParquetOptions,
} from "./table/write-files.js";
