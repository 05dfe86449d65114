import { STATUS_CODES } from '@sm/ir';
import { type AssemblyFile, SLICE } from './context';
import { address, type Item, immediate, ins, keyword, label, symbol, view, XZR, x } from './instruction';

const AT_HWCAP = 16;
const AT_HWCAP2 = 26;
const HWCAP2_SVE2 = 1;
const HWCAP_SVE = 22;
const HWCAP2_SME = 23;
const HWCAP2_SME_F64F64 = 25;
const HWCAP2_SME2 = 37;

/** A caller that keeps data in ZA leaves a buffer for it in TPIDR2_EL0, and whoever needs ZA first must fill it. */
function commitLazySave(file: AssemblyFile): Item[] {
  const [top, saved, end] = [file.label(), file.label(), file.label()];
  const [buffer, rows, row] = [x(0), view(x(1), 'word'), view(SLICE, 'word')];
  return [
    ins('mrs', buffer, keyword('tpidr2_el0')),
    ins('cbz', buffer, symbol(end)),
    ins('ldrh', rows, address(buffer, 8)),
    ins('ldr', buffer, address(buffer)),
    ins('cbz', buffer, symbol(saved)),
    ins('cbz', rows, symbol(saved)),
    ins('mov', row, immediate(0)),
    label(top),
    ins('str', { kind: 'za-row', index: SLICE }, address(buffer)),
    ins('add', buffer, buffer, immediate(file.vectorBytes)),
    ins('add', row, row, immediate(1)),
    ins('cmp', row, rows),
    ins('b.lo', symbol(top)),
    label(saved),
    ins('msr', keyword('tpidr2_el0'), XZR),
    ins('smstop', keyword('za')),
    label(end),
  ];
}

/** Leaves by `exit`, with a status, unless Linux says that this CPU can run the kernel. */
export function requireCpu(file: AssemblyFile, exit: string): Item[] {
  const sme = file.kernel.unit === 'sme';
  const features = (entry: number, bits: number[]): Item[] => [
    ins('mov', x(0), immediate(entry)),
    ins('bl', symbol('getauxval')),
    ins('mov', x(1), x(0)),
    ins('mov', x(0), immediate(STATUS_CODES.cpu)),
    ...bits.flatMap((bit) => [ins('and', x(2), x(1), immediate(2 ** bit)), ins('cbz', x(2), symbol(exit))]),
  ];
  return [
    ...(sme
      ? features(AT_HWCAP2, [
          file.kernel.sme === 2 ? HWCAP2_SME2 : HWCAP2_SME,
          ...(file.kernel.dtype === 'f64' ? [HWCAP2_SME_F64F64] : []),
        ])
      : [...features(AT_HWCAP, [HWCAP_SVE]), ...features(AT_HWCAP2, [HWCAP2_SVE2])]),
    ins('mov', x(0), immediate(STATUS_CODES['vector-length'])),
    ins(sme ? 'rdsvl' : 'rdvl', x(1), immediate(1)),
    ins('cmp', x(1), immediate(file.vectorBytes)),
    ins('b.ne', symbol(exit)),
    ...(sme ? commitLazySave(file) : []),
  ];
}
