import type { FormatReadOptions } from "../../contract/files.js";
import { arrow } from "./arrow.js";
import { csv } from "./csv.js";
import type { Format } from "./format.js";
import { json } from "./json.js";
import { parquet } from "./parquet.js";

export type { ReadArrowOptions, WriteArrowOptions } from "./arrow.js";
export type { ReadCsvOptions, WriteCsvOptions } from "./csv.js";
export type { ReadJsonOptions, WriteJsonOptions } from "./json.js";
export type { ReadParquetOptions, WriteParquetOptions } from "./parquet.js";

export type FileFormat = FormatReadOptions["kind"];

export const FORMATS: Readonly<Record<FileFormat, Format>> = { csv, json, parquet, arrow };
