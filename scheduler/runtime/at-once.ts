/**
 * `items.map(make)`, with up to `most` under way at once. After a failure no more are started. It settles only when
 * none is under way, and the first failure in the items' order is the one that it gives, whichever came first.
 */
export async function mapAtOnce<From, To>(
  items: readonly From[],
  most: number,
  make: (item: From, index: number) => Promise<To>,
): Promise<To[]> {
  const made = new Array<To>(items.length);
  let failure: { index: number; thrown: unknown } | undefined;
  let next = 0;
  const work = async (): Promise<void> => {
    while (next < items.length && failure === undefined) {
      const index = next++;
      try {
        made[index] = await make(items[index], index);
      } catch (thrown) {
        failure = earlier(failure, { index, thrown });
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(most, items.length) }, work));
  if (failure) throw failure.thrown;
  return made;
}

function earlier<Failure extends { index: number }>(a: Failure | undefined, b: Failure): Failure {
  return a && a.index < b.index ? a : b;
}
