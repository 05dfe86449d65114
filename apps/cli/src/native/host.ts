import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { cpus } from 'node:os';
import type { Caches, SimdOptions } from '@sm/planner';

export type SimdIsa = Exclude<SimdOptions['isa'], 'wasm'>;

/** The CPU feature that each SIMD plan needs, widest plan first. */
const ISA_FEATURES: Readonly<Record<SimdIsa, string | undefined>> = {
  avx512: 'avx512f',
  avx2: 'avx2',
  neon: undefined,
};
export const ISAS = Object.keys(ISA_FEATURES) as readonly SimdIsa[];

/** The CPU that `sm` runs on. */
export interface Host {
  readonly model: string;
  /** The plan that suits its vector registers. `neon`, the 128-bit plan, is plain C that any CPU can run. */
  readonly isa: SimdIsa;
  readonly sme: { readonly svl: number; readonly f64: boolean; readonly version: 1 | 2 } | undefined;
  /** Differs between CPUs for which `-march=native` differs, as on a cluster whose nodes share a home folder. */
  readonly identity: string;
}

/** What a file or a query holds, or nothing on a system that lacks it. */
function attempt(read: () => string): string {
  try {
    return read().trim();
  } catch {
    return '';
  }
}

function sysctl(name: string): string {
  return attempt(() => execFileSync('/usr/sbin/sysctl', ['-n', name], { encoding: 'utf8', stdio: 'pipe' }));
}

function macFeatures(): { features: string[]; smeBytes: string } {
  const names = {
    avx2: 'avx2_0',
    avx512f: 'avx512f',
    sme: 'arm.FEAT_SME',
    sme2: 'arm.FEAT_SME2',
    smef64f64: 'arm.FEAT_SME_F64F64',
  };
  const features = Object.entries(names).flatMap(([name, key]) => (sysctl(`hw.optional.${key}`) === '1' ? [name] : []));
  return { features, smeBytes: sysctl('hw.optional.arm.sme_max_svl_b') };
}

function linuxFeatures(): { features: string[]; smeBytes: string } {
  const line = /^(?:flags|Features)\s*:(.*)/m.exec(attempt(() => readFileSync('/proc/cpuinfo', 'utf8')))?.[1] ?? '';
  const smeBytes = attempt(() => readFileSync('/proc/sys/abi/sme_default_vector_length', 'utf8'));
  return { features: line.trim().split(/\s+/), smeBytes };
}

/** A size such as `48K` or `49152`, or nothing for text that is none. */
function bytesIn(text: string): number | undefined {
  const [, digits, unit] = /^(\d+)([KM]?)$/.exec(text) ?? [];
  return Number(digits) * 1024 ** ['', 'K', 'M'].indexOf(unit) || undefined;
}

function cacheBytes(level: 1 | 2 | 3): number | undefined {
  if (process.platform === 'darwin') {
    const name = `l${level}${level === 1 ? 'd' : ''}cachesize`;
    return bytesIn(sysctl(`hw.perflevel0.${name}`) || sysctl(`hw.${name}`));
  }
  const entry = (index: number, file: string): string =>
    attempt(() => readFileSync(`/sys/devices/system/cpu/cpu0/cache/index${index}/${file}`, 'utf8'));
  const index = [0, 1, 2, 3].find((n) => entry(n, 'level') === `${level}` && entry(n, 'type') !== 'Instruction');
  if (index !== undefined) return bytesIn(entry(index, 'size'));
  // Some containers hide those files, and the C library then still knows.
  const name = `LEVEL${level}_${level === 1 ? 'D' : ''}CACHE_SIZE`;
  return bytesIn(attempt(() => execFileSync('getconf', [name], { encoding: 'utf8', stdio: 'pipe' })));
}

let caches: Caches | undefined;

/** The sizes of this CPU's caches, as far as the system tells them. */
export function hostCaches(): Caches {
  caches ??= { l1Bytes: cacheBytes(1), l2Bytes: cacheBytes(2), l3Bytes: cacheBytes(3) };
  return caches;
}

let known: Host | undefined;

export function host(): Host {
  if (known) return known;
  const { features, smeBytes } = process.platform === 'darwin' ? macFeatures() : linuxFeatures();
  const model = cpus()[0]?.model.trim() || process.arch;
  // On x86, the flag `sme` means Secure Memory Encryption.
  const hasSme = process.arch === 'arm64' && features.includes('sme');
  known = {
    model,
    isa: ISAS.find((isa) => features.some((feature) => feature === ISA_FEATURES[isa])) ?? 'neon',
    sme: hasSme
      ? {
          svl: 8 * (Number(smeBytes) || 64),
          f64: features.includes('smef64f64'),
          version: features.includes('sme2') ? 2 : 1,
        }
      : undefined,
    identity: [process.platform, process.arch, model, ...features].join(' '),
  };
  return known;
}
