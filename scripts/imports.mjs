// @ts-check
// Holds imports and includes to one direction. Biome finds the cycles within a layer.
import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { filesUnder, root } from "./native-config.mjs";

/** A layer may use those on earlier rows. The layers of one row know nothing of each other. */
const LAYERS = [
  ["lib/support", "lib/contract", "native/core"],
  ["lib/expr", "native/contract"],
  ["lib/plan", "native/exec"],
  ["lib/sql", "native/io", "native/ml"],
  ["lib/engine", "native/binding"],
  ["lib/engine/local", "lib/engine/spark"],
  ["lib/table"],
  ["lib/session"],
  ["lib/ml"],
  ["lib/plot"],
  ["lib/index"],
];
const ENGINES = ["lib/engine/local", "lib/engine/spark"];
const PICKS_ENGINE = "lib/session/connect.ts";

/** @param {string} path */
function layerOf(path) {
  const layers = LAYERS.flatMap((row, rank) => row.map((name) => ({ name, rank })));
  return layers.findLast(({ name }) => path.startsWith(`${name}/`) || path.startsWith(`${name}.`));
}

/**
 * @param {string} path
 * @param {string} text
 */
function importsOf(path, text) {
  if (!path.endsWith(".ts"))
    return [...text.matchAll(/^#include "(.+)"/gm)].map(([, header]) => `native/${header}`);
  return [...text.matchAll(/(?:from |import |import\()"(\.[^"]+)"/g)].map(([, relative]) =>
    posix.join(posix.dirname(path), relative),
  );
}

/**
 * @param {string} path From the root of the package.
 * @param {string} text
 * @returns {string[]} A complaint about each import that points the wrong way.
 */
export function wrongImports(path, text) {
  const own = layerOf(path);
  if (!own) return [`${path} is in no layer of scripts/imports.mjs`];
  return importsOf(path, text).flatMap((target) => {
    const other = layerOf(target);
    if (other?.name === own.name) return [];
    if (!other || other.rank >= own.rank) return [`${path} may not import ${target}`];
    const picksEngine = ENGINES.includes(other.name) && path !== PICKS_ENGINE;
    return picksEngine ? [`${path} imports ${target}, but only connect picks an engine`] : [];
  });
}

export function wrongImportsInProject() {
  const paths = [...filesUnder("lib", ".ts"), ...filesUnder("native", ".cpp", ".h")];
  return paths.flatMap((path) => wrongImports(path, readFileSync(join(root, path), "utf8")));
}
