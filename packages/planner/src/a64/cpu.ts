import { STATUS_CODES } from '@sm/ir';
import { SLICE, type Unit } from './context';

const AT_HWCAP = 16;
const AT_HWCAP2 = 26;
const HWCAP2_SVE2 = 1;
const HWCAP_SVE = 22;
const HWCAP2_SME = 23;
const HWCAP2_SME_F64F64 = 25;

/** A caller that keeps data in ZA leaves a buffer for it in TPIDR2_EL0, and whoever needs ZA first must fill it. */
function commitLazySave(unit: Unit): string[] {
  const [top, saved, end] = [unit.label(), unit.label(), unit.label()];
  return [
    'mrs x0, tpidr2_el0',
    `cbz x0, ${end}`,
    'ldrh w1, [x0, #8]',
    'ldr x0, [x0]',
    `cbz x0, ${saved}`,
    `cbz w1, ${saved}`,
    `mov ${SLICE}, #0`,
    `${top}:`,
    `str za[${SLICE}, 0], [x0]`,
    `add x0, x0, #${unit.vectorBytes}`,
    `add ${SLICE}, ${SLICE}, #1`,
    `cmp ${SLICE}, w1`,
    `b.lo ${top}`,
    `${saved}:`,
    'msr tpidr2_el0, xzr',
    'smstop za',
    `${end}:`,
  ];
}

/** Leaves by `exit`, with a status, unless Linux says that this CPU can run the kernel. */
export function requireCpu(unit: Unit, exit: string): string[] {
  const sme = unit.kernel.unit === 'sme';
  const features = (entry: number, bits: number[]): string[] => {
    const wanted = bits.flatMap((bit) => [`and x2, x1, #${2 ** bit}`, `cbz x2, ${exit}`]);
    return [`mov x0, #${entry}`, 'bl getauxval', 'mov x1, x0', `mov x0, #${STATUS_CODES.cpu}`, ...wanted];
  };
  return [
    ...(sme
      ? features(AT_HWCAP2, unit.kernel.dtype === 'f64' ? [HWCAP2_SME, HWCAP2_SME_F64F64] : [HWCAP2_SME])
      : [...features(AT_HWCAP, [HWCAP_SVE]), ...features(AT_HWCAP2, [HWCAP2_SVE2])]),
    `mov x0, #${STATUS_CODES['vector-length']}`,
    `${sme ? 'rdsvl' : 'rdvl'} x1, #1`,
    `cmp x1, #${unit.vectorBytes}`,
    `b.ne ${exit}`,
    ...(sme ? commitLazySave(unit) : []),
  ];
}
