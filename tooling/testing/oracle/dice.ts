/** Seeded choices. The oracle has its own, so that it loads none of the code that it judges. */
export class Dice {
  constructor(private state: number) {}

  /** Uniform in [0, 1). */
  next(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let word = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    word = Math.imul(word ^ (word >>> 15), 0x735a2d97);
    return ((word ^ (word >>> 15)) >>> 0) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  /** Both ends included. */
  int(from: number, to: number): number {
    return from + Math.floor(this.next() * (to - from + 1));
  }

  pick<T>(values: readonly T[]): T {
    return values[this.int(0, values.length - 1)];
  }

  /** A number of three digits and either sign, whose magnitude is between 0.3 and 1 times `most`. */
  weight(most: number = 1): number {
    return Number(((this.chance(0.35) ? -most : most) * (0.3 + 0.7 * this.next())).toPrecision(3));
  }
}
