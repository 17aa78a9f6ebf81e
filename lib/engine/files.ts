/** The part of an engine that reads and writes files. */
export type FileEngine = Record<string, never>;
