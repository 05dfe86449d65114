// What a compiler can do, found by building small programs with it.
import { note } from '../system/errors';
import { type Build, CompileError, isCached, withExecutable } from './cache';
import { MissingTool, type Tool } from './toolchain';

const NATIVE = '-march=native';
/** Ways to ask for this CPU's instructions. POWER and older clang on Arm need the second, and RISC-V has neither. */
const NATIVE_SPELLINGS: readonly (readonly string[])[] = [[NATIVE], ['-mcpu=native'], []];
const EMPTY_PROGRAM = 'int main(void) { return 0; }\n';

function probe(compiler: Tool, flags: readonly string[], source: string): Build {
  return { compiler, flags, files: { 'probe.c': source } };
}

/** Whether the compiler can build and link this C with these flags. */
export async function compiles(compiler: Tool, flags: readonly string[], source: string): Promise<boolean> {
  try {
    return await withExecutable(probe(compiler, flags, source), async () => true);
  } catch (error) {
    if (error instanceof CompileError) return false;
    throw error;
  }
}

const SMALLEST_PROGRAM = '#include <stdio.h>\nint main(void) { return puts("") < 0; }\n';

/** An installed compiler may still lack its C library, so it has to build something. */
export async function working(compiler: Tool, install: string): Promise<Tool> {
  if (await compiles(compiler, [], SMALLEST_PROGRAM)) return compiler;
  throw new MissingTool(`${compiler.name} cannot build a program. Its C library may be missing: ${install}.`);
}

/** The cache holds the probe that worked before, so the spellings that failed are not tried again. */
async function nativeSpelling(compiler: Tool): Promise<readonly string[]> {
  const known = NATIVE_SPELLINGS.find((flags) => isCached(probe(compiler, flags, EMPTY_PROGRAM)));
  if (known) return known;
  for (const flags of NATIVE_SPELLINGS) if (await compiles(compiler, flags, EMPTY_PROGRAM)) return flags;
  // The compiler builds nothing at all, and the real build will report why.
  return [NATIVE];
}

/** The flags, with -march=native replaced by what this compiler accepts in its place. */
export async function acceptedFlags(compiler: Tool, flags: readonly string[]): Promise<readonly string[]> {
  if (!flags.includes(NATIVE)) return flags;
  const spelling = await nativeSpelling(compiler);
  return flags.flatMap((flag) => (flag === NATIVE ? spelling : [flag]));
}

export function hasOpenMp(compiler: Tool): Promise<boolean> {
  return compiles(compiler, ['-fopenmp'], '#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n');
}

/** The threads that were asked for, or 1, with a note, when the compiler cannot give more. */
export async function usableThreads(compiler: Tool, wanted: number): Promise<number> {
  if (wanted === 1 || (await hasOpenMp(compiler))) return wanted;
  note(`${compiler.name} has no OpenMP for this target, so one thread is used.`);
  return 1;
}
