// The commands that read and write files, and the options of each format and file system.
import type { Handle, Index, Integer } from "./primitives.js";
import type { PlanRequest, SourceInfo } from "./tables.js";
import type { DataType, Field } from "./types.js";

export interface LocalFileSystemOptions {
  readonly kind: "local";
}

export type FileSystemOptions = LocalFileSystemOptions;

/** Only CSV has "fill". */
export type BadRowPolicy = "error" | "skip" | "fill";

export interface TextReadOptions {
  readonly encoding?: string;
  readonly onBadRow?: BadRowPolicy;
}

/** What is left out is worked out from the file. Characters are ASCII. */
export interface CsvReadOptions extends TextReadOptions {
  readonly kind: "csv";
  readonly inferSchema?: boolean;
  /** One character, or "whitespace". */
  readonly delimiter?: string;
  readonly comment?: string;
  readonly maxRows?: Index;
  readonly header?: boolean;
  readonly skip?: Index;
  readonly skipAfterHeader?: Index;
  readonly skipFooter?: Index;
  readonly skipEmptyRows?: boolean;
  readonly nullValues?: readonly string[];
  readonly decimal?: string;
  readonly dateFormat?: string;
  readonly twoDigitYearStart?: Integer;
  readonly quote?: string;
  readonly escape?: string;
}

export interface JsonReadOptions extends TextReadOptions {
  readonly kind: "json";
}

export interface ParquetReadOptions {
  readonly kind: "parquet";
}

export interface ArrowReadOptions {
  readonly kind: "arrow";
}

export type FormatReadOptions =
  CsvReadOptions | JsonReadOptions | ParquetReadOptions | ArrowReadOptions;

export type FileCompression = "none" | "snappy" | "gzip" | "zstd" | "brotli" | "lz4";

export interface CsvWriteOptions {
  readonly kind: "csv";
  readonly compression: FileCompression;
  readonly delimiter: string;
  readonly header: boolean;
  readonly nullValue: string;
  readonly guardFormulas: boolean;
  readonly bom: boolean;
}

export interface JsonWriteOptions {
  readonly kind: "json";
  readonly compression: FileCompression;
  readonly lines: boolean;
}

export interface ParquetWriteOptions {
  readonly kind: "parquet";
  readonly compression: FileCompression;
  readonly rowGroupSize?: Index;
  /** The names of the columns that get them. */
  readonly bloomFilters: readonly string[];
}

export interface ArrowWriteOptions {
  readonly kind: "arrow";
  readonly stream: boolean;
}

export type FormatWriteOptions =
  CsvWriteOptions | JsonWriteOptions | ParquetWriteOptions | ArrowWriteOptions;

/** "default" stands for whatever a column of its logical type is usually written as. */
export type StoredKind =
  | "default"
  | "null"
  | "boolean"
  | "int"
  | "uint"
  | "float"
  | "decimal"
  | "date"
  | "time"
  | "timestamp"
  | "duration"
  | "string"
  | "enum"
  | "json"
  | "uuid"
  | "binary"
  | "fixedBinary"
  | "list"
  | "fixedList"
  | "map"
  | "struct";

/**
 * A type as a file stores it, which says more than the logical type that it is read as. Members
 * that do not apply are 0 or empty.
 * @comparable
 */
export interface StoredType {
  readonly kind: StoredKind;
  /** The bytes of a value, the items of a fixedList, or 8 for Arrow's large offsets. */
  readonly width: Index;
  readonly precision: Integer;
  readonly scale: Integer;
  readonly ticksPerSecond: Integer;
  /** Empty for a timestamp that is a wall time. */
  readonly zone: string;
  /** Arrow's name for an extension type. */
  readonly extension: string;
  /** Of a struct's field. */
  readonly name: string;
  /** A struct's fields, or a list's item. A map's item is a struct of a key and a value. */
  readonly children: readonly StoredType[];
}

/** A hidden column of a source, with the values of another just as the files hold them. */
export interface RawColumn {
  readonly position: Index;
  readonly type: DataType;
  /** Whether these values cannot be had again from those of the visible column. */
  readonly isIrreplaceable: boolean;
}

/** A column whose stored type is not the default of its logical type. */
export interface StoredColumn {
  readonly position: Index;
  readonly type: StoredType;
  readonly raw?: RawColumn;
}

export interface ListedFile {
  readonly path: string;
  /** One for each partition key. */
  readonly partitionValues: readonly (string | null)[];
}

/** Where a file first shows that it is not UTF-8. */
export interface ForeignText {
  readonly file: Index;
  readonly offset: Index;
}

export interface EncodingSample extends ForeignText {
  /** Words that are not ASCII, each with a space after it. */
  readonly words: Uint8Array;
}

export interface EncodingGuess extends ForeignText {
  /** As iconv names it. */
  readonly encoding: string;
  /** As people do. */
  readonly title: string;
}

/** The answer for files that are not UTF-8. The request is then made again, with guesses. */
export interface UnknownEncodings {
  readonly kind: "unknownEncodings";
  /** The files stay open meanwhile, since a pipe cannot be read twice. */
  readonly files: Handle<"OpenFiles">;
  readonly samples: readonly EncodingSample[];
}

export interface GuessedEncodings {
  readonly files: Handle<"OpenFiles">;
  /** One for each sample. */
  readonly guesses: readonly EncodingGuess[];
}

export interface ReadFilesRequest {
  readonly fileSystem: FileSystemOptions;
  readonly files: readonly ListedFile[];
  /** The keys of `key=value` folders. */
  readonly partitionKeys: readonly string[];
  /** Of the keys that are neither declared nor inferred. */
  readonly partitionTypes: readonly Field[];
  readonly format: FormatReadOptions;
  /** The columns whose types the user fixed. */
  readonly declared: readonly Field[];
  readonly exactDecimals: boolean;
  /** Whether to read the rows now and keep them. */
  readonly memory: boolean;
  /** The name of a last column, which holds each row's path. */
  readonly sourceColumn?: string;
  readonly guessed?: GuessedEncodings;
}

export interface OpenedFiles {
  readonly kind: "opened";
  readonly source: SourceInfo;
  readonly fields: readonly Field[];
  readonly storedColumns: readonly StoredColumn[];
  /** The fields that are not declared, and are known to hold only nulls. */
  readonly emptyFields: readonly Index[];
}

export type ReadFilesAnswer = OpenedFiles | UnknownEncodings;

export interface OutputColumn {
  readonly name: string;
  readonly storedType: StoredType;
}

export interface WriteFilesRequest extends PlanRequest {
  readonly columns: readonly OutputColumn[];
  /** Positions among the columns. With any, the target is a folder. */
  readonly partitionBy: readonly Index[];
  readonly format: FormatWriteOptions;
  readonly fileSystem: FileSystemOptions;
  readonly target: string;
  /** What the unfinished output is known by. */
  readonly staging: string;
  readonly overwrite: boolean;
}

export interface FileCommands {
  readFiles(request: ReadFilesRequest): ReadFilesAnswer;
  writeFiles(request: WriteFilesRequest): void;
}
