import { toHalf } from '../../src/arithmetic/half';
import type { Random } from './words';

/** What the registers hold: integers, or floating-point numbers, of this many bytes. */
export type Flavour = `${'int' | 'float'}${number}`;
export const FLAVOURS: Flavour[] = ['int1', 'int2', 'int4', 'int8', 'float2', 'float4', 'float8'];

function pick<T>(random: Random, choices: T[]): T {
  return choices[random() % choices.length];
}

function randomBits(random: Random): bigint {
  return (BigInt(random()) << 32n) | BigInt(random());
}

function integer(random: Random, size: number): bigint {
  const small = BigInt((random() % 80) - 10);
  const top = 1n << BigInt(8 * size - 1);
  const any = randomBits(random);
  return pick(random, [any, any, any, any >> BigInt(random() % 64), small, small, small, 0n, -1n, top, top - 1n]);
}

function bitsOf(value: number, size: number): bigint {
  if (size === 2) return BigInt(toHalf(value));
  if (size === 4) return BigInt(new Uint32Array(Float32Array.of(value).buffer)[0]);
  return new BigUint64Array(Float64Array.of(value).buffer)[0];
}

function float(random: Random, size: number): bigint {
  const sign = random() & 1 ? 1n << BigInt(8 * size - 1) : 0n;
  const fraction = BigInt.asUintN({ 2: 10, 4: 23, 8: 52 }[size] ?? 0, randomBits(random));
  const near = (value: number) => bitsOf(value, size) | fraction;
  const plain = bitsOf((random() % 12) / 2, size);
  const usual = near(2 ** ((random() % 8) - 3));
  const odd = [0n, near(0), near(Infinity), bitsOf(Infinity, size), near(2 ** (random() % 66)), randomBits(random)];
  return sign | pick(random, [usual, usual, usual, plain, pick(random, odd), pick(random, odd)]);
}

export function randomData(random: Random, flavour: Flavour, length: number): Buffer {
  const size = Number(flavour.at(-1));
  const data = Buffer.alloc(length + 8);
  const make = flavour.startsWith('int') ? integer : float;
  for (let at = 0; at < length; at += size) data.writeBigUInt64LE(BigInt.asUintN(64, make(random, size)), at);
  return data.subarray(0, length);
}

/** Sixteen predicates, packed as in memory: mostly random, some full, empty or sparse. */
export function randomPredicates(random: Random, vl: number): Buffer {
  const kinds = [random, random, random, () => 255, () => 255, () => 0, () => random() & random() & random()];
  return Buffer.concat(Array.from({ length: 16 }, () => Uint8Array.from({ length: vl / 8 }, pick(random, kinds))));
}
