import { InputError } from '../error';
import { LIMITS } from '../limits';
import { didYouMean } from '../suggest';
import { fold } from './fold';
import { fail, type Source } from './source';
import { type Access, accessesOf, type Definition, type Name, type Node, type Program } from './syntax';
import { constant, leaf, type Terms } from './terms';

function namesOf(node: Node): Name[] {
  switch (node.kind) {
    case 'name':
      return [node];
    case 'call':
      return node.args.flatMap(namesOf);
    case 'chain':
      return [node.first, ...node.rest.map(({ operand }) => operand)].flatMap(namesOf);
    case 'negate':
      return namesOf(node.operand);
    default:
      return [];
  }
}

/** A program's scalars: defined in its text, in any order, or given as parameters, or left for run time. */
export class Scalars {
  /** Those without a value, in the order in which the statements first use them. */
  readonly open: string[] = [];
  private readonly source: Source;
  private readonly definitions = new Map<string, Definition>();
  private readonly values = new Map<string, Terms>();
  private readonly grids: ReadonlySet<string>;
  private readonly used = new Set<string>();
  /** For a definition that is being resolved, the names in it that have not been looked at yet. */
  private readonly waiting = new Map<string, Name[]>();

  constructor(source: Source, program: Program, params: ReadonlyMap<string, number>) {
    this.source = source;
    const accesses = program.assignments.flatMap(({ target, value }) => [target, ...accessesOf(value)]);
    this.grids = new Set(accesses.map((access) => access.name));
    for (const definition of program.definitions) {
      const { target, value } = definition;
      if (this.definitions.has(target.name)) fail(source, target, `'${target.name}' is defined twice. Remove one.`);
      if (this.grids.has(target.name)) {
        fail(source, target, `'${target.name}' is both a scalar and a grid. Rename one, or give this one its indices.`);
      }
      for (const access of accessesOf(value)) this.refuseRead(target, access);
      this.definitions.set(target.name, definition);
    }
    for (const [name, value] of params) {
      if (!Number.isFinite(value)) throw new InputError(`the scalar '${name}' is ${value}, and must be finite.`);
      this.values.set(name, constant(value));
    }
  }

  /** Whether the text or a parameter says what this name is. */
  defines(name: string): boolean {
    return this.definitions.has(name) || (this.values.has(name) && !this.open.includes(name));
  }

  value(node: Name): Terms {
    // Definitions are folded innermost first, from a list, so that a long series of them needs no deep recursion.
    const pending = [node];
    while (pending.length > 0) {
      const use = pending[pending.length - 1];
      this.used.add(use.name);
      const needed = this.values.has(use.name) ? undefined : this.resolve(use);
      if (!needed) pending.pop();
      else if (pending.some(({ name }) => name === needed.name)) {
        fail(this.source, needed, `'${needed.name}' is defined in terms of itself.`);
      } else if (pending.push(needed) > LIMITS.nesting) {
        fail(this.source, needed, `definitions are nested more than ${LIMITS.nesting} deep, which is the limit.`);
      }
    }
    return this.values.get(node.name) ?? constant(0);
  }

  /** A parameter that names nothing is most likely a slip, which would otherwise leave the default in force. */
  checkParams(params: ReadonlyMap<string, number>): void {
    const mentioned = [...this.definitions.values()].flatMap(({ value }) => namesOf(value)).map(({ name }) => name);
    const known = new Set([...this.definitions.keys(), ...this.used, ...mentioned]);
    for (const name of params.keys()) {
      if (known.has(name)) continue;
      const list = known.size > 0 ? `Its scalars are ${[...known].join(', ')}.` : 'It has none.';
      throw new InputError(`${this.source.file} has no scalar '${name}'.${didYouMean(name, known)} ${list}`);
    }
  }

  /** Gives the name its value, or returns a name that has to get one first. */
  private resolve(use: Name): Name | undefined {
    const definition = this.definitions.get(use.name);
    if (!definition) {
      this.values.set(use.name, this.openScalar(use));
      return undefined;
    }
    const names = this.waiting.get(use.name) ?? namesOf(definition.value).reverse();
    this.waiting.set(use.name, names);
    const next = names.pop();
    if (next) return next;
    const name = (node: Name): Terms => this.value(node);
    const access = (node: Access): never => this.refuseRead(definition.target, node);
    this.values.set(use.name, fold(definition.value, { source: this.source, name, access }));
    return undefined;
  }

  private openScalar(use: Name): Terms {
    if (this.grids.has(use.name)) fail(this.source, use, `'${use.name}' is a grid, so it needs its indices here.`);
    if (this.open.length === LIMITS.scalars) {
      fail(this.source, use, `more than ${LIMITS.scalars} scalars have no value, which is the limit.`);
    }
    return leaf({ kind: 'scalar', scalar: this.open.push(use.name) - 1 });
  }

  private refuseRead(scalar: Name, access: Access): never {
    const reason = `the scalar '${scalar.name}' cannot read a grid. Give it indices to make it a grid: ${scalar.name}[...] = ...`;
    return fail(this.source, access, reason);
  }
}
