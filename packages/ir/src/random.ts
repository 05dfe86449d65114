/** Spreads every bit of a 32-bit integer over all the others. */
function mix(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return x ^ (x >>> 16);
}

/** Uniform numbers in [0, 1) with all 53 bits random, from a hashed counter. */
export function randomSource(seed: number): () => number {
  const key = mix(seed + 0x9e3779b9);
  let counter = 0;
  return (): number => {
    counter = (counter + 0x9e3779b9) | 0;
    const high = mix(mix(counter) ^ key);
    const low = mix(high + counter);
    return ((high >>> 6) * 2 ** 27 + (low >>> 5)) / 2 ** 53;
  };
}
