import { existsSync } from 'node:fs';
import { didYouMean, InputError } from '@sm/ir';
import { FormatError, MACHINES, type Machine, parseMachine } from '@sm/isa';
import { readBytes } from './files/read';
import { decodeText } from './files/text';

const PROFILE_LIMIT = 1e6;

/** The file that `--machine` names, if it names one, as a list. */
export function machineFiles(name: string | undefined): string[] {
  return name === undefined || Object.hasOwn(MACHINES, name) ? [] : [name];
}

/** What `--machine` names: a profile that comes with sm, or a file. */
export function loadMachine(name = 'paper'): Machine {
  if (Object.hasOwn(MACHINES, name)) return MACHINES[name as keyof typeof MACHINES];
  if (!existsSync(name) && !/[./\\]/.test(name)) {
    const names = Object.keys(MACHINES);
    throw new InputError(
      `there is no machine '${name}'. Choose ${names.join(', ')} or a profile's file.${didYouMean(name, names)}`,
    );
  }
  try {
    return parseMachine(decodeText(readBytes(name, PROFILE_LIMIT, 'a machine profile'), name), name);
  } catch (error) {
    throw error instanceof FormatError ? new InputError(`${error.message}.`) : error;
  }
}
