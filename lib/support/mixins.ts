type Class = { readonly prototype: object };

/** Gives `target` the methods of `families`, as if it had declared them. */
export function addMethods(target: Class, families: readonly Class[]): void {
  for (const { prototype } of families) {
    const { constructor: _, ...methods } = Object.getOwnPropertyDescriptors(prototype);
    Object.defineProperties(target.prototype, methods);
  }
}
