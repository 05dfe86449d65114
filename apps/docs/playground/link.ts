// The state as a URL's fragment. A link is anyone's text, and one that was ever made must open in every later release.
import { CHOICES, DEFAULT_STATE, MOST_STEPS, type State } from './state';

const VERSION = '1';

export interface OpenedLink {
  readonly state: State;
  /** What could not be used, for the reader. */
  readonly problem?: string;
}

/** Every setting is written out, so that a link does not change with the defaults. */
export function toFragment({ source, ...settings }: State): string {
  const entries = Object.entries(settings).map(([name, value]) => [name, String(value)]);
  // The source is not last, since a link that ends in punctuation is often cut short where it is pasted.
  return `#${new URLSearchParams([['v', VERSION], ['source', source], ...entries])}`;
}

/** The value of a setting, or nothing if the text is not one. */
function read(name: keyof State, text: string): string | number | undefined {
  switch (name) {
    // The editor has one kind of line end, and the places of errors are counted in its text.
    case 'source':
      return text.replace(/\r\n?/g, '\n');
    case 'unroll':
      return text.length <= 20 ? text : undefined;
    case 'steps':
      return /^\d+$/.test(text) && Number(text) <= MOST_STEPS ? Number(text) : undefined;
    default:
      return CHOICES[name].find((choice) => choice === text);
  }
}

export function fromFragment(fragment: string): OpenedLink {
  const parameters = new URLSearchParams(fragment.replace(/^#/, ''));
  const version = parameters.get('v');
  if (version === null) return { state: DEFAULT_STATE };
  if (version !== VERSION) {
    return {
      state: DEFAULT_STATE,
      problem: 'This link is damaged, or from a later release. Here is an example instead.',
    };
  }
  const names = (Object.keys(DEFAULT_STATE) as (keyof State)[]).filter((name) => parameters.has(name));
  const values = names.map((name) => [name, read(name, parameters.get(name) ?? '')] as const);
  const refused = values.filter(([, value]) => value === undefined).map(([name]) => name);
  return {
    state: { ...DEFAULT_STATE, ...Object.fromEntries(values.filter(([, value]) => value !== undefined)) },
    problem: refused.length
      ? `The link has no usable value for ${refused.join(', ')}. The default is used.`
      : undefined,
  };
}
