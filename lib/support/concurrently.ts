/**
 * Maps items, `width` at a time. After a failure no more are started, and the first is thrown once
 * those under way have ended, so that none outlives what it reads.
 */
export async function mapConcurrently<Item, Result>(
  items: readonly Item[],
  width: number,
  work: (item: Item, index: number) => Promise<Result>,
): Promise<Result[]> {
  const results = new Array<Result>(items.length);
  const errors: unknown[] = [];
  let next = 0;
  const takeTurns = async () => {
    while (next < items.length && errors.length === 0) {
      const index = next++;
      results[index] = await work(items[index], index);
    }
  };
  await Promise.all(
    Array.from({ length: width }, () => takeTurns().catch((error) => errors.push(error))),
  );
  if (errors.length > 0) throw errors[0];
  return results;
}
