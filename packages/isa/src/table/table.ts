import { FAMILIES } from '../instructions';
import type { Form, Instruction, Table } from './entry';
import { mnemonicOf } from './syntax';

export interface InstructionSet {
  readonly instructions: readonly Instruction[];
  readonly aliases: readonly Form[];
  /** Instructions, aliases and spellings, in the order in which the assembler tries them. */
  readonly byMnemonic: ReadonlyMap<string, readonly Form[]>;
}

let built: InstructionSet | undefined;

export function instructionSet(): InstructionSet {
  built ??= build();
  return built;
}

function build(): InstructionSet {
  const instructions: Instruction[] = [];
  const aliases: Form[] = [];
  const byMnemonic = new Map<string, Form[]>();
  function add<T extends Form>(form: T): T {
    const mnemonic = mnemonicOf(form.syntax);
    const forms = byMnemonic.get(mnemonic);
    if (forms) forms.push(form);
    else byMnemonic.set(mnemonic, [form]);
    return form;
  }
  const table: Table = {
    op: (syntax, bits, timing, meaning, traits = 0) =>
      instructions.push(add({ syntax, bits, timing, meaning, traits })),
    alias: (syntax, bits) => aliases.push(add({ syntax, bits })),
    spelling: (syntax, bits) => add({ syntax, bits }),
  };
  for (const family of FAMILIES) family(table);
  return { instructions, aliases, byMnemonic };
}
