/** The seed that was given, or else a new one, so that a lazy table reads the same each time. */
export function seedOrRandom(seed: number | undefined): number {
  return seed ?? Math.floor(Math.random() * 2 ** 48);
}
