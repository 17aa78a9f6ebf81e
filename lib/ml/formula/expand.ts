// Expands a formula into its terms, by Wilkinson and Rogers' notation as R reads it. A term is a
// set of atoms in ascending order, so `a:b` and `b:a` are one.
import { TindraError } from "../../support/errors.js";
import type { Atom, Terms } from "./parse.js";

const MAX_TERMS = 100_000;

/** A formula's terms, in R's order: by degree, and then as they were written. */
export interface Expansion {
  readonly atoms: readonly Atom[];
  /** Each is some positions among the atoms, ascending. */
  readonly terms: readonly (readonly number[])[];
  readonly intercept: boolean;
  readonly offsets: readonly Atom[];
}

type TermSet = Map<string, readonly number[]>;

const setOf = (terms: Iterable<readonly number[]>): TermSet =>
  new Map(Array.from(terms, (term) => [term.join(), term]));

const merged = (...terms: (readonly number[])[]) =>
  [...new Set(terms.flat())].sort((a, b) => a - b);

function interact(left: TermSet, right: TermSet): TermSet {
  if (left.size * right.size > MAX_TERMS) {
    throw new TindraError(
      "INVALID_FORMULA",
      `The formula expands to more than ${MAX_TERMS} terms. Cross fewer variables.`,
    );
  }
  return setOf([...left.values()].flatMap((a) => Array.from(right.values(), (b) => merged(a, b))));
}

/** `resolve` gives an atom the table's own names, and `dot` is what "." stands for. */
export function expand(root: Terms, resolve: (atom: Atom) => Atom, dot: () => Atom[]): Expansion {
  const atoms: Atom[] = [];
  const places = new Map<string, number>();
  const offsets: Atom[] = [];
  let intercept = true;

  const termOf = (atom: Atom): number[] => {
    const key = JSON.stringify([atom.expression, atom.isFactor]);
    if (!places.has(key)) {
      places.set(key, atoms.length);
      atoms.push(atom);
    }
    return [places.get(key) as number];
  };

  function visit(node: Terms, removed: boolean): TermSet {
    switch (node.kind) {
      case "atom":
        return setOf([termOf(resolve(node.atom))]);
      case "dot":
        return setOf(dot().map(termOf));
      case "offset":
        if (!removed) offsets.push(resolve(node.atom));
        return setOf([]);
      case "intercept":
        intercept = node.present !== removed;
        return setOf([]);
      case "sum": {
        const sum = setOf([]);
        for (const part of node.parts) {
          for (const [key, term] of visit(part.terms, removed !== part.removed)) {
            if (part.removed) sum.delete(key);
            else sum.set(key, term);
          }
        }
        return sum;
      }
      case "^": {
        const base = visit(node.base, removed);
        let power = base;
        for (let i = 1; i < Math.min(node.degree, base.size); i++) power = interact(base, power);
        return power;
      }
      default: {
        const [left, right] = [visit(node.left, removed), visit(node.right, removed)];
        if (node.kind === ":") return interact(left, right);
        if (node.kind === "*") return new Map([...left, ...right, ...interact(left, right)]);
        return new Map([...left, ...interact(setOf([merged(...left.values())]), right)]);
      }
    }
  }

  const terms = [...visit(root, false).values()].sort((a, b) => a.length - b.length);
  // Atoms that were taken out again play no part, not even by their nulls.
  const used = merged(...terms);
  const renumbered = new Map(used.map((atom, place) => [atom, place]));
  return {
    atoms: used.map((atom) => atoms[atom]),
    terms: terms.map((term) => term.map((atom) => renumbered.get(atom) as number)),
    intercept,
    offsets,
  };
}
