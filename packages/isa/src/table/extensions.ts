import { Encoding } from './encoding';

/** Parts of the encoding space, the narrower first, with what lies there that the table lacks. `x` is any bit. */
const SPACES: readonly (readonly [bits: string, name: string])[] = [
  ['xx 111 0 00 xx1 xxxxx xxxx 00 xxxxx xxxxx', 'the atomics of LSE'],
  ['xx 001000 xx1 xxxxx x 11111 xxxxx xxxxx', 'the atomics of LSE'],
  ['x 0 0 11010110 xxxxx 010 xxx xxxxx xxxxx', 'CRC32'],
  ['01001110 xx 10100 xxxxx 10 xxxxx xxxxx', 'AES'],
  ['01011110 xx 0 xxxxx 0xxx 00 xxxxx xxxxx', 'SHA'],
  ['01011110 xx 10100 xxxxx 10 xxxxx xxxxx', 'SHA'],
  ['11001110 xxxxxxxx xxxxxxxx xxxxxxxx', 'SHA3, SHA512, SM3 or SM4'],
  ['xx 011 x 01 xx0 xxxxx xxxx 01 xxxxx xxxxx', 'the memory copies of MOPS'],
  ['11011001 xx1 xxxxx xxxx xx xxxxx xxxxx', 'memory tagging (MTE)'],
  ['11011010 110 00001 0x xxxx xxxxx xxxxx', 'pointer authentication'],
  ['1101011x xxx 11111 00001 x xxxxx xxxxx', 'pointer authentication'],
  ['1101010100 x 1x xxx xxxx xxxx xxx xxxxx', 'a system register'],
  ['1101010100 x 01 xxx xxxx xxxx xxx xxxxx', 'cache maintenance'],
  ['1010010 xxxx xxxxx 011 xxx xxxxx xxxxx', "SVE's first-fault loads"],
  ['00100101 xx 101100 1001 xxxx xxxxxxxx', "SVE's first-fault loads"],
  ['11000000 xx 00001 x xxxxxx 1 xxxxxxxxx', 'SME2.1'],
  ['11000000 xx 00011 0 xxxxxx 1 xxxxxxxxx', 'SME2.1'],
  ['11000000 000011 xx xxxxxxxx xxxxxxxx', 'SME2.1'],
  ['11000000 x1001 xxx xxxxxxxx xxxxxxxx', "SME2's lookup tables"],
  ['11000000 10001 xxx xxxxxxxx xxxxxxxx', "SME2's lookup tables"],
  ['11100001 00x11111 1xxxxxxx xxxxxxxx', "SME2's lookup tables"],
  ['1 xx 0000 xxxxxxxxx xxxxxxxx xxxxxxxx', 'SME2 or a later part of SME'],
  ['x xx 0010 xxxxxxxxx xxxxxxxx xxxxxxxx', 'SVE, SVE2 or a later part of SVE'],
  ['x xx x111 xxxxxxxxx xxxxxxxx xxxxxxxx', 'NEON or floating point'],
];

/** The extension that a word which the table lacks seems to belong to. */
export function extensionOf(word: number): string | undefined {
  return SPACES.find(([bits]) => new Encoding(bits).matches(word | 0))?.[1];
}

/** Whether a CPU without SVE has this word only in streaming mode. Three instructions of SME lie among SVE's. */
export function isSve(word: number, syntax: string): boolean {
  return ((word >>> 25) & 15) === 2 ? !/^(rdsvl|addsvl|addspl) /.test(syntax) : syntax.includes('<Ng+8>');
}
