import { InputError } from '../error';
import { LIMITS } from '../limits';
import { didYouMean } from '../suggest';
import { fold, type Scope } from './fold';
import { fail, type Source } from './source';
import type { Survey } from './survey';
import { type Access, type Call, type Name, type Node, namesOf } from './syntax';
import { constant, isConstant, leaf, type Terms } from './terms';

/** A program's scalars and tables: defined in its text, in any order, or given as parameters, or left for run time. */
export class Scalars implements Scope {
  /** Those without a value, in the order in which the statements first use them. */
  readonly open: string[] = [];
  readonly source: Source;
  private readonly definitions = new Map<string, Node>();
  private readonly values = new Map<string, Terms>();
  private readonly used = new Set<string>();
  /** For a definition that is being resolved, the names in it that have not been looked at yet. */
  private readonly waiting = new Map<string, Name[]>();
  private readonly entries = new Set<Node>();

  /** `axisOf` finds the axis that an index name has anywhere in the program. */
  constructor(
    private readonly survey: Survey,
    params: ReadonlyMap<string, number>,
    private readonly axisOf: (name: Name) => number | undefined,
  ) {
    const { source } = survey;
    this.source = source;
    for (const [name, [{ target, value }, again]] of survey.named) {
      if (survey.uses.has(name) && (!survey.tables.has(name) || survey.assigned.has(name) || survey.lets.has(name))) {
        fail(source, target, `'${name}' is both a scalar and a grid. Rename one, or give this one its indices.`);
      }
      const isScalar = !survey.cellNames.has(name) && !survey.totalNames.has(name);
      if (!isScalar && survey.tables.has(name))
        fail(source, value, 'a table holds constants and scalars, and no cells or indices.');
      if (isScalar && again) fail(source, again.target, `'${name}' is defined twice. Remove one.`);
      if (isScalar) this.definitions.set(name, value);
    }
    for (const [name, value] of params) {
      if (!Number.isFinite(value)) throw new InputError(`the scalar '${name}' is ${value}, and must be finite.`);
      if (survey.tables.has(name) || (survey.named.has(name) && !this.definitions.has(name))) {
        throw new InputError(`'${name}' is a table or a formula in ${source.file}, so it cannot be given a value.`);
      }
      this.values.set(name, constant(value));
    }
  }

  name(node: Name): Terms {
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

  /** An entry of a table. */
  access(node: Access): Terms {
    const table = this.definitions.get(node.name);
    if (table?.kind !== 'call') fail(this.source, node, 'only scalars and tables can stand here, and no array.');
    const first = Number(this.source.fortran);
    const index =
      node.indices.length === 1 &&
      namesOf(node.indices[0]).every(({ name }) => this.survey.defines(name)) &&
      fold(node.indices[0], this);
    const entry = index && isConstant(index) ? table.args[index.constant - first] : undefined;
    if (!entry) {
      fail(
        this.source,
        node,
        `the table '${node.name}' takes one constant index, from ${first} to ${table.args.length - 1 + first}.`,
      );
    }
    if (this.entries.has(entry)) fail(this.source, node, `'${node.name}' is defined in terms of itself.`);
    this.entries.add(entry);
    const value = fold(entry, this);
    this.entries.delete(entry);
    return value;
  }

  /** `size(i)`, for a name that `axisOf` knows. */
  special(node: Call, axisOf: (name: Name) => number | undefined = this.axisOf): Terms {
    const [index] = node.args;
    if (node.name !== 'size')
      fail(this.source, node, 'a reduction cannot stand here. Give it a name, in a statement of its own.');
    const axis = index.kind === 'name' ? axisOf(index) : undefined;
    if (axis === undefined) fail(this.source, index, 'size takes the name of a space index, as in size(i).');
    return leaf({ kind: 'lookup', lookup: { of: 'size', axis } });
  }

  /** A parameter that names nothing is most likely a slip, which would otherwise leave the default in force. */
  checkParams(params: ReadonlyMap<string, number>): void {
    // A branch that a constant rules out is never folded, but its scalars are the program's all the same.
    const mentioned = this.survey.items.flatMap(({ value }) => namesOf(value)).map(({ name }) => name);
    const isScalar = (name: string): boolean => !this.survey.named.has(name) || this.definitions.has(name);
    const known = new Set([...this.definitions.keys(), ...this.used, ...mentioned.filter(isScalar)]);
    for (const name of params.keys()) {
      if (known.has(name)) continue;
      const list = known.size > 0 ? `Its scalars are ${[...known].join(', ')}.` : 'It has none.';
      throw new InputError(`${this.source.file} has no scalar '${name}'.${didYouMean(name, known)} ${list}`);
    }
  }

  /** Gives the name its value, or returns a name that has to get one first. */
  private resolve(use: Name): Name | undefined {
    const definition = this.definitions.get(use.name);
    if (this.survey.tables.has(use.name))
      fail(this.source, use, `'${use.name}' is a table, so it needs an index here.`);
    if (!definition) {
      this.values.set(use.name, this.undefinedName(use));
      return undefined;
    }
    // Only an entry of a table can lead back here, since other names are resolved before the definition is folded.
    if (this.entries.has(definition)) fail(this.source, use, `'${use.name}' is defined in terms of itself.`);
    const names = this.waiting.get(use.name) ?? namesOf(definition).reverse();
    this.waiting.set(use.name, names);
    const next = names.pop();
    if (next) return next;
    this.entries.add(definition);
    this.values.set(use.name, fold(definition, this));
    this.entries.delete(definition);
    return undefined;
  }

  private undefinedName(use: Name): Terms {
    const { survey, source } = this;
    if (survey.named.has(use.name))
      fail(source, use, `'${use.name}' changes while the program runs, so it cannot stand here.`);
    if (survey.uses.has(use.name)) fail(source, use, `'${use.name}' is a grid, so it needs its indices here.`);
    if (use.name === 't' && survey.hasTime) return leaf({ kind: 'lookup', lookup: { of: 'time' } });
    if (this.open.length === LIMITS.scalars) {
      fail(source, use, `more than ${LIMITS.scalars} scalars have no value, which is the limit.`);
    }
    return leaf({ kind: 'scalar', scalar: this.open.push(use.name) - 1 });
  }
}
