import { mkdir, readdir, realpath, rm, stat } from "node:fs/promises";
import { hostname } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { TindraError } from "../../../../support/errors.js";
import { quote } from "../../../../support/names.js";
import { unlessMissing, withSystemErrors } from "../../../../support/system-errors.js";
import { isDataFile } from "../../../file-names.js";
import type { WriteRequest } from "../../../files.js";
import type { WriteTarget } from "../file-system.js";
import { isHidden } from "./glob.js";

const stagingPrefix = (): string => `.tindra-${hostname().replace(/\W/g, "").slice(0, 64)}-`;
const remove = (path: string): Promise<void> =>
  rm(path, { recursive: true, force: true }).catch(() => undefined);

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}

/** Removes what killed processes of this host left half written. */
async function sweep(folder: string): Promise<void> {
  const prefix = stagingPrefix();
  for (const name of await readdir(folder).catch(() => [])) {
    const pid = name.startsWith(prefix) && /^(\d+)-\w+$/.exec(name.slice(prefix.length))?.[1];
    if (pid && !isRunning(Number(pid))) await remove(join(folder, name));
  }
}

/** The first thing in `folder` that is no part of a table. */
async function foreignEntry(folder: string): Promise<string | undefined> {
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) {
      const foreign = entry.name.includes("=") ? await foreignEntry(path) : path;
      if (foreign) return foreign;
    } else {
      const isMarker = isHidden(entry.name) && /^_|\.crc$|^\.DS_Store$/.test(entry.name);
      const isPart = isDataFile(entry.name) && /^(part|data|\d)|=/.test(entry.name);
      if (!isMarker && !isPart && !basename(folder).includes("=")) return path;
    }
  }
  return undefined;
}

async function checkTarget({ path, overwrite, partitionBy }: WriteRequest): Promise<void> {
  const refuse = (problem: string) => new TindraError("FILE_EXISTS", `${quote(path)} ${problem}`);
  const existing = await stat(path).catch(unlessMissing);
  if (!existing) return;
  if (existing.isDirectory()) {
    if (partitionBy.length > 0 && (await readdir(path)).length === 0) return;
    const foreign = await foreignEntry(path);
    if (foreign) {
      throw refuse(
        `is a folder that holds more than a table's parts, such as ${quote(foreign)}, so it is never overwritten. Choose another path, or delete it first.`,
      );
    }
  } else if (!existing.isFile()) {
    throw refuse("is a device or a pipe. Choose the path of a file.");
  }
  if (!overwrite) throw refuse("already exists. Pass overwrite: true, or choose another path.");
}

/** Runs a write beside its target, and clears up whatever is left. */
export async function withStaging(
  request: WriteRequest,
  write: (target: WriteTarget) => Promise<unknown>,
): Promise<void> {
  const { path } = request;
  if (/^[a-z][a-z0-9+]*:\/\//i.test(path)) {
    throw new TindraError(
      "UNSUPPORTED",
      `${quote(path)} is a URL, and a local session writes only local files. Give a local path.`,
    );
  }
  const target = await withSystemErrors("write", path, async () => {
    await checkTarget(request);
    const real = (await realpath(path).catch(unlessMissing)) ?? resolve(path);
    await mkdir(dirname(real), { recursive: true });
    await sweep(dirname(real));
    return real;
  });
  const unique = `${process.pid}-${crypto.randomUUID().replaceAll("-", "")}`;
  const staging = join(dirname(target), stagingPrefix() + unique);
  try {
    await write({ staging, target });
  } finally {
    await remove(staging);
  }
}
