import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

let folder: string | undefined;

/** A path within the installed package, also where a bundler has moved this code out of it. */
export function packagePath(...segments: string[]): string {
  // A CommonJS bundle has no `import.meta`.
  folder ??= dirname(createRequire(import.meta.url ?? __filename).resolve("tindra/package.json"));
  return join(folder, ...segments);
}

/** Loads a file or a dependency at run time, out of sight of bundlers. */
export const requireFromPackage = (name: string): unknown =>
  createRequire(packagePath("package.json"))(name);

/** The same for a dependency that is only an ES module. */
export const importFromPackage = (name: string): Promise<unknown> =>
  import(pathToFileURL(createRequire(packagePath("package.json")).resolve(name)).href);
