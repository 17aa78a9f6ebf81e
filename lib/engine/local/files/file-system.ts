import type { FileSystemOptions, ListedFile } from "../../../contract/files.js";
import type { FileFormat, WriteRequest } from "../../files.js";

export interface Listing {
  /** The keys of `key=value` folders. */
  readonly partitionKeys: readonly string[];
  /** In the order of their rows. */
  readonly files: readonly ListedFile[];
  /** The types that the writer recorded for keys. Empty where the tables that are read disagree. */
  readonly recordedTypes: ReadonlyMap<string, string>;
}

/** Native code writes under the name `staging`, and then commits that to `target`. */
export interface WriteTarget {
  readonly staging: string;
  readonly target: string;
}

/**
 * The half of a file system that works on names. The other half, in native/io/fs/file_system.h,
 * gives sizes, reads ranges, writes and commits.
 */
export interface FileSystem {
  /** Picks that other half. */
  readonly options: FileSystemOptions;
  owns(path: string): boolean;
  /** The files that some files, folders and globs stand for. Throws where one stands for none. */
  list(paths: readonly string[], format: FileFormat, signal?: AbortSignal): Promise<Listing>;
  /** Checks that the path may be written, runs `write`, and removes what that left unfinished. */
  stage(request: WriteRequest, write: (target: WriteTarget) => Promise<unknown>): Promise<void>;
}
