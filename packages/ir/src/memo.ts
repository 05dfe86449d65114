/** The value that a map has for a key, which is made the first time that it is asked for. */
export function memo<K, V>(known: Map<K, V>, key: K, make: () => V): V {
  if (!known.has(key)) known.set(key, make());
  return known.get(key) as V;
}
