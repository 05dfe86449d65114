import { readdirSync } from 'node:fs';
import { basename, delimiter } from 'node:path';
import { RunError } from '../system/errors';
import { type CommandLine, findProgram, processError, runProcess } from '../system/process';

/** An installed program that has answered `--version`. */
export interface Tool {
  /** What to call it in a message. */
  readonly name: string;
  readonly command: CommandLine;
  /** The first line of its answer. */
  readonly version: string;
}

/** A tool that is not installed, or not in a version that works. */
export class MissingTool extends RunError {}

/** The command that installs each thing, on this kind of system. */
export const INSTALL: Readonly<Record<'cc' | 'clang' | 'qemu' | 'cross' | 'openmp' | 'smeOpenmp' | 'mpi', string>> =
  process.platform === 'darwin'
    ? {
        cc: 'xcode-select --install',
        clang: 'brew install llvm, and set SM_CLANG to its clang',
        qemu: "QEMU's user mode runs on Linux only",
        cross: "QEMU's user mode runs on Linux only",
        openmp: 'brew install llvm libomp, and set CC to that clang',
        smeOpenmp: 'brew install llvm libomp, and set SM_CLANG to that clang',
        mpi: 'brew install open-mpi',
      }
    : {
        cc: 'sudo apt-get install gcc',
        clang: 'sudo apt-get install clang-19',
        qemu: 'sudo apt-get install qemu-user',
        cross: 'sudo apt-get install gcc-aarch64-linux-gnu libc6-dev-arm64-cross',
        openmp: 'sudo apt-get install gcc, or libomp-dev for clang',
        smeOpenmp: 'sudo apt-get install libomp-19-dev, or that of the clang that SM_CLANG names',
        mpi: 'sudo apt-get install openmpi-bin libopenmpi-dev',
      };

/** The harnesses are POSIX programs, and the other tools have no Windows version. */
const ON_WINDOWS: string =
  'on Windows, sm cannot run compiled kernels. --on wasm, emulator and reference work, and sm compile writes C for GCC ' +
  'or clang. For native speed, run sm inside WSL (wsl --install).';

/** What the stand-ins for cc, gcc and clang say on a Mac that has no developer tools. */
const NO_DEVELOPER_TOOLS = /^xcode-select: |invalid active developer path|no developer tools/im;

async function identify(words: CommandLine): Promise<Tool | undefined> {
  const path = findProgram(words[0]);
  if (!path) return undefined;
  const command = [path, ...words.slice(1)];
  const answer = await runProcess([...command, '--version'], { group: true });
  if (!answer.ok && NO_DEVELOPER_TOOLS.test(answer.stderr + answer.stdout)) return undefined;
  if (!answer.ok) throw processError(`${words.join(' ')} --version`, answer);
  return { name: [basename(path), ...words.slice(1)].join(' '), command, version: answer.stdout.trim().split('\n')[0] };
}

/**
 * The tool that an environment variable names, with any arguments, as in CC='ccache gcc'. Without the variable it is the
 * first installed candidate that `accept` takes. A tool that the user named is never passed over for another.
 */
export async function findTool(
  variable: string,
  candidates: readonly string[],
  accept: (tool: Tool) => boolean = (): boolean => true,
): Promise<Tool | undefined> {
  if (process.platform === 'win32') throw new MissingTool(ON_WINDOWS);
  const chosen = process.env[variable]?.trim();
  if (chosen) {
    const tool = await identify(findProgram(chosen) ? [chosen] : chosen.split(/\s+/));
    if (tool) return tool;
    throw new MissingTool(`${variable} names '${chosen}', which was not found. Correct it, or unset it.`);
  }
  for (const candidate of candidates) {
    const tool = await identify([candidate]);
    if (tool && accept(tool)) return tool;
  }
  return undefined;
}

/** `clang`, and then each `clang-N` on the path, newest first. */
function clangNames(): string[] {
  const names = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => {
    try {
      return readdirSync(folder).filter((name) => /^clang-\d+$/.test(name));
    } catch {
      return [];
    }
  });
  return ['clang', ...new Set(names.sort((a, b) => Number(b.slice(6)) - Number(a.slice(6))))];
}

/** The C compiler for this CPU: $CC, or the system's. */
export async function hostCompiler(): Promise<Tool> {
  const tool = (await findTool('CC', ['cc', 'gcc'])) ?? (await findTool('CC', clangNames()));
  if (tool) return tool;
  throw new MissingTool(`no C compiler was found (cc, gcc or clang). Install one (${INSTALL.cc}), or set CC.`);
}

/** MPI's compiler wrapper ($MPICC) and its launcher ($MPIRUN, which may carry flags such as a host file). */
export async function mpiTools(): Promise<{ wrapper: Tool; launcher: Tool }> {
  const [wrapper, launcher] = [await findTool('MPICC', ['mpicc']), await findTool('MPIRUN', ['mpirun'])];
  if (wrapper && launcher) return { wrapper, launcher };
  throw new MissingTool(`${wrapper ? 'mpirun' : 'mpicc'} was not found. Install it: ${INSTALL.mpi}.`);
}

function knowsSme({ version }: Tool): boolean {
  // Apple counts its own versions: its 17 is LLVM's 19.
  return Number(/clang version (\d+)/.exec(version)?.[1]) >= (version.startsWith('Apple') ? 17 : 19);
}

/** A clang that has SME's intrinsics: $SM_CLANG, or one on the path. */
export async function smeCompiler(): Promise<Tool> {
  const tool = await findTool('SM_CLANG', clangNames(), knowsSme);
  if (tool && knowsSme(tool)) return tool;
  const found = tool ? `SM_CLANG is ${tool.version}` : 'none was found';
  throw new MissingTool(
    `SME code needs clang 19 or later, and ${found}. Install it (${INSTALL.clang}), or set SM_CLANG.`,
  );
}

/** That clang, set up to make static AArch64 Linux executables. */
export async function crossCompiler(): Promise<Tool> {
  const clang = await smeCompiler();
  const command = [...clang.command, '--target=aarch64-linux-gnu', '-static'];
  // It prints the bare name when it has not found the file.
  const library = await runProcess([...command, '-print-file-name=crtbeginT.o'], { group: true });
  if (library.stdout.includes('/')) return { ...clang, command };
  throw new MissingTool(`${clang.name} has no AArch64 C library to link with. Install it: ${INSTALL.cross}.`);
}

/** From this release on, QEMU has SME2, and can leave out SVE as Apple's chips do. */
export const QEMU_WITH_SME2 = 10_01_00;

export function releaseOf({ version }: Tool): { release: number; name: string } {
  const parts = /version (\d+)\.(\d+)\.(\d+)/.exec(version)?.slice(1) ?? [];
  return { release: parts.reduce((sum, part) => 100 * sum + Number(part), 0) || Infinity, name: parts.join('.') };
}

/** User-mode QEMU in a version whose SME is right: $SM_QEMU, or the one on the path. */
export async function qemu(sme = 1): Promise<Tool> {
  const tool = await findTool('SM_QEMU', ['qemu-aarch64', 'qemu-aarch64-static']);
  if (!tool) throw new MissingTool(`qemu-aarch64 was not found. Install it (${INSTALL.qemu}), or set SM_QEMU.`);
  const { release, name } = releaseOf(tool);
  if (sme === 2 && release < QEMU_WITH_SME2) {
    throw new MissingTool(`QEMU ${name} has no SME2. Set SM_QEMU to 10.1 or later, or use --on emulator.`);
  }
  if (release < 7_02_11 || (release >= 8_00_00 && release <= 8_00_03)) {
    const fault = release < 7_01_00 ? 'has no SME' : 'puts outer products in the wrong tile';
    throw new MissingTool(`QEMU ${name} ${fault}. Use 7.2.11 or a later 7.2, or 8.0.4 or later.`);
  }
  return tool;
}

/** The command that runs an executable with SME at this vector length, refusing what real chips refuse. */
export function underQemu(tool: Tool, svl: number, executable: string): CommandLine {
  const sve = releaseOf(tool).release >= QEMU_WITH_SME2 ? 'sve=off,sme=on,' : '';
  return [...tool.command, '-cpu', `max,${sve}sme_fa64=off,sme-default-vector-length=${svl / 8}`, executable];
}
