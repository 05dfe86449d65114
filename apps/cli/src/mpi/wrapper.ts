import { realpathSync } from 'node:fs';
import { basename } from 'node:path';
import type { Tool } from '../native/toolchain';
import { runProcess } from '../system/process';

/** The variables with which Open MPI's and MPICH's wrappers are told which compiler to call. */
function callingEnvironment(command: string): Record<string, string> {
  return { OMPI_CC: command, MPICH_CC: command };
}

/** Whether the compiler is itself an MPI wrapper. One under another name shows itself by obeying those variables. */
async function isWrapper({ command }: Tool, wrapper: Tool): Promise<boolean> {
  if (command.some((word) => /^mpi\w*cc\b/.test(basename(word)))) return true;
  if (realpathSync.native(command[0]) === realpathSync.native(wrapper.command[0])) return true;
  return !(await runProcess([...command, '--version'], { env: callingEnvironment('false'), group: true })).ok;
}

/** MPI's wrapper, set to call this compiler. A wrapper that was told to call a wrapper would do so without end. */
export async function wrapCompiler(compiler: Tool, wrapper: Tool): Promise<Tool> {
  if (await isWrapper(compiler, wrapper)) return wrapper;
  const settings = Object.entries(callingEnvironment(compiler.command.join(' '))).map((pair) => pair.join('='));
  return { ...wrapper, command: ['/usr/bin/env', ...settings, ...wrapper.command] };
}
