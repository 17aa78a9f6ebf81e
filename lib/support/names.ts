const MAX_LISTED = 12;

/** Edits between two texts, counting a swap of neighbours as one. */
function editDistance(a: string, b: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(
        previous[j] + 1,
        row[j - 1] + 1,
        previous[j - 1] + +(a[i - 1] !== b[j - 1]),
      );
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], twoBack[j - 2] + 1);
      }
    }
    [twoBack, previous] = [previous, row];
  }
  return previous[b.length];
}

export const quote = (name: string): string => JSON.stringify(name);

/** `"a", "b", "c"`, cut short if there are many. */
export function listNames(names: readonly string[]): string {
  const more = names.length > MAX_LISTED ? ` and ${names.length - MAX_LISTED} more` : "";
  return names.slice(0, MAX_LISTED).map(quote).join(", ") + more;
}

/** A sentence that offers the names nearest to `wanted`, or else lists them. `plural`: "columns". */
export function suggest(wanted: string, names: readonly string[], plural: string): string {
  const target = wanted.toLowerCase().slice(0, 64);
  const tolerance = Math.max(1, Math.floor(target.length / 3));
  const near = names
    .map((name) => {
      const candidate = name.toLowerCase().slice(0, 64);
      const distance = editDistance(target, candidate);
      const related = target.length > 2 && candidate.includes(target);
      return { name, distance: related ? Math.min(distance, tolerance) : distance };
    })
    .filter(({ distance }) => distance <= tolerance && distance < target.length)
    .sort((a, b) => a.distance - b.distance)
    .slice(0, 3);
  if (near.length > 0) return `Did you mean ${near.map(({ name }) => quote(name)).join(" or ")}?`;
  return names.length > 0 ? `The ${plural} are ${listNames(names)}.` : `There are no ${plural}.`;
}

/** Sets an own property, even one named `__proto__`. */
export function setOwn<T>(target: Record<string, T>, name: string, value: T): void {
  if (name === "__proto__") {
    Object.defineProperty(target, name, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  } else {
    target[name] = value;
  }
}

/** A repeated name gets a number, from `first` on, that makes it unlike all the others. */
export function distinctNames(names: readonly string[], first = 1): string[] {
  const taken = new Set(names);
  const seen = new Set<string>();
  return names.map((name) => {
    let unique = name;
    for (let number = first; seen.has(name) && taken.has(unique); number++)
      unique = `${name}_${number}`;
    seen.add(name);
    taken.add(unique);
    return unique;
  });
}
