import type { Table } from '../table/entry';
import { addAndLogic } from './add-logic';
import { bitsAndMultiply } from './bits-multiply';
import { complex } from './complex';
import { control } from './control';
import { loadStore } from './load-store';
import { neonFloat } from './neon-float';
import { neonInteger } from './neon-integer';
import { neonMemory } from './neon-memory';
import { neonMove } from './neon-move';
import { neonWidening } from './neon-widening';
import { scalarFloat } from './scalar-float';
import { sme } from './sme';
import { sme2Counters } from './sme2-counters';
import { sme2Groups } from './sme2-groups';
import { sme2Memory } from './sme2-memory';
import { sme2Za } from './sme2-za';
import { sveBitwise } from './sve-bitwise';
import { sveCount } from './sve-count';
import { sveFloat } from './sve-float';
import { sveInteger } from './sve-integer';
import { sveMemory } from './sve-memory';
import { sveMove } from './sve-move';
import { svePermute } from './sve-permute';
import { svePredicate } from './sve-predicate';
import { sveWidening } from './sve-widening';

/** The assembler tries forms in this order. `sveMove` stands before `sveBitwise`, since MOV is DUP if it can be. */
export const FAMILIES: readonly ((table: Table) => void)[] = [
  addAndLogic,
  bitsAndMultiply,
  control,
  loadStore,
  sme,
  sme2Za,
  sme2Groups,
  sme2Memory,
  sme2Counters,
  sveMemory,
  sveMove,
  svePermute,
  svePredicate,
  sveCount,
  sveFloat,
  sveBitwise,
  sveInteger,
  sveWidening,
  scalarFloat,
  neonMove,
  neonMemory,
  neonFloat,
  neonInteger,
  neonWidening,
  complex,
];
