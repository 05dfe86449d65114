import { type Json, JsonText } from './json';
import { type Figure, isOptional, type Machine, PIPES, type Range, SCHEMA, withValue } from './machine';
import appleM4 from './profiles/apple-m4.json';
import paper from './profiles/paper.json';

const FORMAT = 1;
const HEADINGS = ['format', 'name', 'description', 'extends', 'sources', '$schema'];
const MOST_UNITS = 32;
const BUILT_IN: ReadonlyMap<string, object> = new Map<string, object>([
  ['paper', paper],
  ['apple-m4', appleM4],
]);

/** A value of a profile, with where it stood. Inherited values have the place of `extends`. */
interface Setting {
  readonly at: number;
  readonly value: number | boolean | string;
  readonly assumed: boolean;
  readonly fitted: boolean;
  readonly note: string;
}

class ProfileReader {
  readonly settings = new Map<string, Setting>();
  private readonly json: JsonText;
  private readonly file: string;
  private readonly root: Json;
  private readonly headings: ReadonlyMap<string, Json>;
  private readonly sources = new Map<string, string>();

  constructor(text: string, file: string) {
    this.file = file;
    this.json = new JsonText(text, file);
    this.root = this.json.parse();
    this.headings = this.members(this.root, 'a machine profile');
    this.checkFormat();
    this.inherit();
    const sources = this.headings.get('sources');
    for (const [key, source] of sources ? this.members(sources, 'sources') : []) {
      this.sources.set(key, this.text(source, `sources.${key}`));
    }
    for (const [key, node] of this.headings) if (!HEADINGS.includes(key)) this.read(node, [], key);
  }

  machine(): Machine {
    this.checkWhole();
    const [name, description] = ['name', 'description'].map((key) => {
      const node = this.headings.get(key);
      return node && this.text(node, key);
    });
    const figures: Figure[] = [];
    const fileName = this.file.replace(/^.*[\\/]|\.json$/g, '');
    let machine: Record<string, unknown> = { name: name || fileName, description: description ?? '', figures };
    for (const [path, { value, assumed, fitted, note }] of this.settings) {
      machine = withValue(machine, path.split('.'), value);
      if (typeof value === 'number') figures.push({ path, value, assumed, ...(fitted && { fitted }), note });
    }
    return machine as unknown as Machine;
  }

  private checkFormat(): void {
    const format = this.headings.get('format');
    if (format === undefined) throw this.json.error(this.root.at, `a machine profile starts with "format": ${FORMAT}`);
    if (format.value === FORMAT) return;
    const later = typeof format.value === 'number' && format.value > FORMAT;
    throw this.json.error(
      format.at,
      later ? 'this format needs a later release of sm' : `format must be the number ${FORMAT}`,
    );
  }

  private inherit(): void {
    const node = this.headings.get('extends');
    if (node === undefined) return;
    const base = BUILT_IN.get(this.text(node, 'extends'));
    if (base === undefined) throw this.json.error(node.at, `extends must be ${[...BUILT_IN.keys()].join(' or ')}`);
    for (const [path, setting] of new ProfileReader(JSON.stringify(base), this.file).settings) {
      this.settings.set(path, { ...setting, at: node.at });
    }
  }

  private read(node: Json, parents: readonly string[], key: string): void {
    const path = [...parents, key].join('.');
    if (parents[0] === 'units') {
      if (!/^[A-Za-z][\w/ -]{0,39}$/.test(key)) throw this.json.error(node.at, `"${key}" is no name for a unit`);
      this.settings.set(path, this.setting(node, path, PIPES));
      return;
    }
    const known = keysUnder(parents);
    if (!known.includes(key)) throw this.json.error(node.at, `unknown name ${path}; there are ${known.join(', ')}`);
    const rule = SCHEMA.get(path);
    if (rule !== undefined) this.settings.set(path, this.setting(node, path, rule));
    else for (const [inner, child] of this.members(node, path)) this.read(child, [...parents, key], inner);
  }

  /** A bare value, or an object with `value` and one of `source`, `assumed` and `fitted`. */
  private setting(node: Json, path: string, rule: Range | 'switch' | 'unit'): Setting {
    const parts: ReadonlyMap<string, Json> = node.value instanceof Map ? node.value : new Map([['value', node]]);
    const [given, source, reason, fit] = ['value', 'source', 'assumed', 'fitted'].map((key) => parts.get(key));
    const noted = source ?? reason ?? fit;
    if (given === undefined || parts.size !== (noted ? 2 : 1)) {
      throw this.json.error(node.at, `${path} takes "value", and either "source" or "assumed" or "fitted"`);
    }
    const { at, value } = given;
    const wanted = violation(value, rule);
    if (wanted !== undefined) throw this.json.error(at, `${path} must be ${wanted}`);
    const note = noted ? this.text(noted, `the note on ${path}`) : 'no source is given';
    return {
      at,
      value: value as Setting['value'],
      assumed: !source && !fit,
      fitted: !!fit,
      note: this.sources.get(note) ?? note,
    };
  }

  private checkWhole(): void {
    const { settings, json } = this;
    const units = [...settings].filter(([path]) => path.startsWith('units.'));
    if (units.length > MOST_UNITS) throw json.error(units[MOST_UNITS][1].at, `at most ${MOST_UNITS} units are allowed`);
    for (const [path, rule] of SCHEMA) {
      const setting = settings.get(path);
      if (setting === undefined) {
        if (isOptional(path)) continue;
        throw json.error(this.root.at, `${path} is missing; give it, or start from a profile with "extends": "paper"`);
      }
      if (rule === 'unit' && !settings.has(`units.${setting.value}`)) {
        const names = units.map(([unit]) => unit.slice('units.'.length)).join(', ');
        throw json.error(setting.at, `${path} is "${setting.value}", which is not among the units (${names})`);
      }
    }
    for (const level of ['l1', 'l2']) {
      const parts = [`${level}.bytes`, `${level}.ways`, 'caches.lineBytes'].flatMap((path) => settings.get(path) ?? []);
      const [bytes, ways, line] = parts.map(({ value }) => Number(value));
      if (bytes % (ways * line) === 0) continue;
      const at = Math.max(...parts.map((part) => part.at));
      throw json.error(at, `${level}.bytes (${bytes}) must be a multiple of its ${ways} ways of ${line}-byte lines`);
    }
  }

  private members(node: Json, what: string): ReadonlyMap<string, Json> {
    if (node.value instanceof Map) return node.value;
    throw this.json.error(node.at, `${what} must be a JSON object`);
  }

  private text(node: Json, what: string): string {
    if (typeof node.value === 'string' && !/[^\P{Cc}\t]/u.test(node.value)) return node.value;
    throw this.json.error(node.at, `${what} must be a string of one line`);
  }
}

function keysUnder(parents: readonly string[]): string[] {
  const prefix = parents.map((key) => `${key}.`).join('');
  const paths = [...SCHEMA.keys(), 'units', ...HEADINGS.slice(0, -1)].filter((path) => path.startsWith(prefix));
  return [...new Set(paths.map((path) => path.split('.')[parents.length]))];
}

/** What the value should have been, if it is not. */
function violation(value: Json['value'], rule: Range | 'switch' | 'unit'): string | undefined {
  if (rule === 'switch') return typeof value === 'boolean' ? undefined : 'true or false';
  if (rule === 'unit') return typeof value === 'string' ? undefined : "a unit's name";
  const { least, most, kind } = rule;
  const inRange = typeof value === 'number' && value >= least && value <= most;
  if (inRange && (kind === 'real' || Number.isInteger(kind === 'whole' ? value : Math.log2(value)))) return undefined;
  const what = kind === 'power of two' ? kind : kind === 'whole' ? 'whole number' : 'number';
  return `a ${what} from ${least} to ${most}${typeof value === 'string' ? ', without quotes' : ''}`;
}

/** Reads a machine profile. A `FormatError` gives the file, line and column of what is wrong. */
export function parseMachine(text: string, file = 'profile'): Machine {
  return new ProfileReader(text, file).machine();
}

/** The profiles that come with sm. */
export const MACHINES: Readonly<Record<'paper' | 'apple-m4', Machine>> = {
  paper: parseMachine(JSON.stringify(paper)),
  'apple-m4': parseMachine(JSON.stringify(appleM4)),
};
