import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import {
  denseVector,
  matrixRows,
  type StoredMatrix,
  type StoredVector,
} from "../../../engine/learning/mllib.js";
import {
  aListOf,
  anIntegerFrom,
  aString,
  type Check,
  check,
  isPlainObject,
} from "../../../support/checks.js";
import { TindraError } from "../../../support/errors.js";
import { quote } from "../../../support/names.js";
import { unlessMissing, withSystemErrors } from "../../../support/system-errors.js";
import { MAX_COLUMNS } from "../../formula/design.js";
import { Damage } from "../file.js";
import { demand } from "../validate.js";

export type Members = Readonly<Record<string, unknown>>;
export type ParquetReader = (files: readonly string[]) => Promise<Members[]>;

const NOT_FINITE: Members = { Inf: Infinity, "-Inf": -Infinity, NaN: Number.NaN };
const MAX_ENTRIES = 2 ** 27;

export const aDouble = check<number>("a number", (value) => typeof value === "number");
const someDoubles = aListOf(aDouble);
const aSize = anIntegerFrom(0, MAX_COLUMNS);

const arePlaces = (places: unknown, count: number, below: number) =>
  aListOf(anIntegerFrom(0, below - 1)).accepts(places) && places.length === count;

const aVector = check<StoredVector>("a vector", (value) => {
  if (!isPlainObject(value) || !someDoubles.accepts(value.values)) return false;
  const { type, size, indices, values } = value;
  return (
    type === 1 || (type === 0 && aSize.accepts(size) && arePlaces(indices, values.length, size))
  );
});

const aMatrix = check<StoredMatrix>("a matrix", (value) => {
  if (!isPlainObject(value) || !someDoubles.accepts(value.values)) return false;
  const { type, numRows, numCols, colPtrs, rowIndices, values, isTransposed } = value;
  if (!aSize.accepts(numRows) || !aSize.accepts(numCols)) return false;
  if (numRows === 0 || numRows * numCols > MAX_ENTRIES) return false;
  if (type === 1) return values.length === numRows * numCols;
  const [lines, length] = isTransposed ? [numRows, numCols] : [numCols, numRows];
  return (
    arePlaces(colPtrs, lines + 1, values.length + 1) && arePlaces(rowIndices, values.length, length)
  );
});

/** Reads the members of a stage's metadata or data, and says which is missing or wrong. */
export class Fields {
  readonly #what: string;
  readonly #members: Members;

  constructor(what: string, members: unknown) {
    demand(isPlainObject(members), `${what} is missing`);
    this.#what = what;
    this.#members = members;
  }

  has(name: string): boolean {
    return Object.hasOwn(this.#members, name) && this.#members[name] !== null;
  }

  /** Spark before 2.4 saved no defaults, so a parameter may need a `fallback`. */
  get<T>(name: string, rule: Check<T>, fallback?: T): T {
    return this.#checked(name, this.has(name) ? this.#members[name] : fallback, rule);
  }

  text(name: string, fallback?: string): string {
    return this.get(name, aString, fallback);
  }

  /** A number, or lists of them, in which JSON has text for what is not finite. */
  numeric<T>(name: string, rule: Check<T>, fallback?: T): T {
    const revive = (value: unknown): unknown =>
      Array.isArray(value) ? value.map(revive) : (NOT_FINITE[value as string] ?? value);
    return this.#checked(name, this.has(name) ? revive(this.#members[name]) : fallback, rule);
  }

  number(name: string, fallback?: number): number {
    return this.numeric(name, aDouble, fallback);
  }

  vector(name: string): number[] {
    return denseVector(this.get(name, aVector));
  }

  matrix(name: string): number[][] {
    return matrixRows(this.get(name, aMatrix));
  }

  nested(name: string): Fields {
    return new Fields(`${name} in ${this.#what}`, this.#members[name]);
  }

  /** Those of `names` that are there, unchecked. */
  pick(...names: string[]): Members {
    const present = names.filter((name) => this.has(name));
    return Object.fromEntries(present.map((name) => [name, this.#members[name]]));
  }

  #checked<T>(name: string, value: unknown, rule: Check<T>): T {
    demand(value !== undefined, `${this.#what} has no ${name}`);
    demand(rule.accepts(value), `${name} in ${this.#what} is not ${rule.expected}`);
    return value;
  }
}

/** The files of a folder that Hadoop reads, without its markers and checksums. */
async function partsOf(folder: string): Promise<string[]> {
  const names = await withSystemErrors("read", folder, () => readdir(folder).catch(unlessMissing));
  return (names ?? [])
    .filter((name) => !/^[._]/.test(name))
    .sort()
    .map((name) => join(folder, name));
}

/** The folder of one stage. */
export class StageFolder {
  readonly path: string;
  /** The class, without its package. */
  readonly name: string;
  /** False for a class that is not one of MLlib's own. */
  readonly isMllib: boolean;
  readonly metadata: Fields;
  readonly params: Fields;
  readonly #readParquet: ParquetReader;

  private constructor(path: string, json: unknown, readParquet: ParquetReader) {
    this.path = path;
    this.metadata = new Fields("its metadata", json);
    const className = this.metadata.text("class");
    this.name = className.slice(className.lastIndexOf(".") + 1);
    this.isMllib = /^(org\.apache\.spark|pyspark)\.ml\./.test(className);
    const { defaultParamMap, paramMap } = json as Record<string, Members | undefined>;
    this.params = new Fields(`the ${this.name}`, { ...defaultParamMap, ...paramMap });
    this.#readParquet = readParquet;
  }

  /** Undefined where the folder has no metadata. */
  static async open(path: string, readParquet: ParquetReader): Promise<StageFolder | undefined> {
    const [file] = await partsOf(join(path, "metadata"));
    if (!file) return undefined;
    const text = await withSystemErrors("read", file, () => readFile(file, "utf8"));
    try {
      return new StageFolder(path, JSON.parse(text), readParquet);
    } catch (cause) {
      if (!(cause instanceof SyntaxError)) throw cause;
      throw new Damage(`${quote(file)} is not JSON`, { cause });
    }
  }

  async child(...names: string[]): Promise<StageFolder> {
    const path = join(this.path, ...names);
    const folder = await StageFolder.open(path, this.#readParquet);
    demand(folder, `${quote(join(path, "metadata"))} is missing or empty`);
    return folder;
  }

  /** The stages of a pipeline, in order. */
  async stages(): Promise<StageFolder[]> {
    const aUid = check<string>("a uid", (uid) => aString.accepts(uid) && !/[/\\\0]/.test(uid));
    const uids = this.params.get("stageUids", aListOf(aUid));
    const stages: StageFolder[] = [];
    for (const [i, uid] of uids.entries()) {
      const place = String(i).padStart(String(uids.length).length, "0");
      stages.push(await this.child("stages", `${place}_${uid}`));
    }
    return stages;
  }

  async rows(part = "data"): Promise<Fields[]> {
    const files = await partsOf(join(this.path, part));
    const rows = files.length > 0 ? await this.#readParquet(files) : [];
    demand(rows.length > 0, `${quote(join(this.path, part))} is missing or empty`);
    return rows.map((row) => new Fields(`the ${part} of the ${this.name}`, row));
  }

  async data(): Promise<Fields> {
    return (await this.rows())[0];
  }

  unsupported(problem: string): TindraError {
    return new TindraError(
      "UNSUPPORTED",
      `loadSpark: the ${this.name} in ${quote(this.path)} ${problem}.`,
    );
  }
}
