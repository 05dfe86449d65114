import { emitC } from '@sm/codegen-c';
import { elementBytes } from '../files/stream';
import { kernelArguments } from '../harness/arguments';
import { harnessFiles } from '../harness/files';
import type { Case } from './cases';

/** The files of one program that holds every case's kernel. */
export function selftestFiles(cases: readonly Case[]): Record<string, string> {
  const names = cases.map((_, at) => `kernel${at}`);
  const calls = cases.map(
    ({ kernel }, at) => `CASE(${at}, ${names[at]}_steps, ${kernelArguments(kernel.stencil, 'steps')})`,
  );
  const files = harnessFiles(
    'selftest',
    { 'EACH_KERNEL(CASE)': calls.join(' ') },
    names.map((name) => `${name}.h`),
  );
  for (const [at, name] of names.entries()) {
    const { source, header } = emitC(cases[at].kernel, { name });
    Object.assign(files, { [`${name}.c`]: source, [`${name}.h`]: header });
  }
  return files;
}

/** The arguments with which that program checks the case of this number, and times it for so many seconds. */
export function selftestArguments({ kernel, checked, timed }: Case, at: number, seconds: number): string[] {
  return [at, seconds, elementBytes(kernel.dtype), checked.length, ...checked, ...timed].map(String);
}
