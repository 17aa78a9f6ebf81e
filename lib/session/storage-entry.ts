/**
 * One cached table.
 *
 * @example
 * const onDisk = (await sc.storage()).filter((entry: StorageEntry) => entry.diskBytes > 0);
 */
export interface StorageEntry {
  /** Null for a table that has none. */
  name: string | null;
  rows: number;
  /** In memory and on disk together. */
  bytes: number;
  memoryBytes: number;
  diskBytes: number;
}
