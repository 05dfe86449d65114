/** The items with each key, in the order in which the keys first occur. */
export function groupBy<T, K>(items: readonly T[], key: (item: T, index: number) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const [index, item] of items.entries()) {
    const name = key(item, index);
    if (!groups.get(name)?.push(item)) groups.set(name, [item]);
  }
  return groups;
}

export function groupsOf<T, K>(items: readonly T[], key: (item: T, index: number) => K): T[][] {
  return [...groupBy(items, key).values()];
}
