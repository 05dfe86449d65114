// Keeps the manual in step with --help.
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { blocksOf, PAGES, SM, textOf } from './pages';

const help = (...command) => execFileSync(process.execPath, [SM, ...command, '--help'], { encoding: 'utf8' });
const all = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);

const commands = all(help().split('Commands:')[1].split('\n\n')[0], /^ {2}([a-z]+)/gm).filter(
  (name) => name !== 'help',
);
const helps = new Map(commands.map((name) => [name, help(name)]));
const flagsOf = (name) => all(helps.get(name), /^ {2}(?:-\w, )?(--[a-z-]+)/gm).filter((flag) => flag !== '--help');

/** The sections of cli.md by their anchors. */
const sections = new Map(
  textOf('cli.md')
    .split(/^#+ /m)
    .map((text) => [text.split('\n')[0].toLowerCase().replaceAll(' ', '-'), text]),
);

test('cli.md has a section for each command, and no other', () => {
  const documented = [...sections.keys()].filter((anchor) => anchor.startsWith('sm-')).map((anchor) => anchor.slice(3));
  expect(documented.sort()).toEqual(commands.toSorted());
});

test.each(commands)('cli.md has the flags and choices of sm %s, and no others', (name) => {
  const own = sections.get(`sm-${name}`) ?? '';
  const text = [own, ...all(own, /\(#([a-z]+-flags)\)/g).map((anchor) => sections.get(anchor))].join('\n');
  expect(all(text, /^\| `(?:-\w, )?(--[a-z-]+)/gm).sort()).toEqual(flagsOf(name).sort());
  const choices = all(helps.get(name), /\(choices:([^)]*)\)/g).flatMap((list) => all(list, /"([^"]+)"/g));
  expect(choices.filter((choice) => !text.includes(`\`${choice}\``))).toEqual([]);
});

test('the commands that are not run exist, with their flags', () => {
  const lines = PAGES.flatMap(blocksOf)
    .filter(({ marks }) => marks.includes('no-run'))
    .flatMap(({ code }) => all(code.replaceAll('\\\n', ''), /(?:^|&& |=\S+ )(?:sm|npm run sm --) ([^|&#\n]*)/gm));
  expect(lines.length).toBeGreaterThan(0);
  for (const line of lines) {
    const [name] = line.split(' ');
    if (name.startsWith('-')) continue;
    expect(commands, line).toContain(name);
    expect([...flagsOf(name), '--help'], line).toEqual(expect.arrayContaining(all(line, / (--[a-z-]+)/g)));
  }
});
