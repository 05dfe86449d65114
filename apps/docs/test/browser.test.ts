// The built site, in headless Chromium.
import { readFileSync } from 'node:fs';
import { afterAll, test as base, expect } from 'vitest';
import { need } from '../../../tooling/testing/tools';
import { PAGES } from './pages';
import { startSite } from './site';

let site: ReturnType<typeof startSite> | undefined;
afterAll(async () => (await site)?.close());

/** A test with a tab of its own, which fails on any console error and on any request to another site. */
function test(title, options, body) {
  base(title, async (context) => {
    need(context, 'chromium');
    site ??= startSite();
    const tab = await (await site).open(options);
    context.onTestFinished(() => tab.context.close());
    await body(tab.page);
    expect(tab.problems).toEqual([]);
  });
}

const linkTo = (settings) => `/playground.html#${new URLSearchParams({ v: '1', steps: '1', ...settings })}`;
const panel = (page, name) => page.getByRole('region', { name, exact: true });
const button = (scope, name) => scope.getByRole('button', { name, exact: true });
const editor = (page) => page.getByRole('textbox', { name: 'Stencil', exact: true });
const sees = (scope, text) => scope.getByText(text).first().waitFor();
const numbers = async (list) => (await list.getByRole('listitem').allInnerTexts()).map(Number);
const overflow = (page) => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);

async function type(page, text) {
  await editor(page).press('ControlOrMeta+a');
  await page.keyboard.insertText(text);
}

test('edit a stencil, step through its outer products, check a value, and reload from the URL', {}, async (page) => {
  const source = 'B[i,j] = 2*A[i-1,j] + 3*A[i,j] + 7*A[i+1,j]';
  await page.goto('/playground.html');
  await type(page, source);
  await page.getByLabel('Vector bits').selectOption('256');
  await sees(panel(page, 'Cover'), '1 line, 6 outer products for each 4×4 tile');

  // The stencil is applied here to the input vectors that the page shows.
  const products = panel(page, 'Outer products');
  const [inputs, coefficients] = [[], []];
  for (let step = 1; step <= 6; step++) {
    await sees(products, `Outer product ${step} of 6`);
    inputs.push(await numbers(products.getByRole('list', { name: 'Input vector' })));
    coefficients.push((await numbers(products.getByRole('list', { name: 'Coefficient vector' }))).join(''));
    await button(products, 'Next').click();
  }
  expect(coefficients).toEqual(['2000', '3200', '7320', '0732', '0073', '0007']);
  const expected = 2 * inputs[2][1] + 3 * inputs[3][1] + 7 * inputs[4][1];
  await button(products, `Row 2, column 1: ${expected}`).click();
  await sees(products, 'The result, B[3, 1]');
  expect(await products.getByRole('definition').allInnerTexts()).toEqual([`${expected}`, `${expected}`]);
  await sees(products, 'Every cell agrees with the reference');

  await page.waitForURL(/svl=256/);
  await page.reload();
  await sees(panel(page, 'Cover'), '1 line, 6 outer products for each 4×4 tile');
  expect(await editor(page).innerText()).toBe(source);
});

test('markup in a stencil stays text, and an error is marked', {}, async (page) => {
  const markup = '<img src=x onerror="console.error(1)"></script>{{ 1 + 1 }}';
  await page.goto(linkTo({ source: `# ${markup} */\nB[i] = A[i-1] + A[i]`, cover: markup }));
  await sees(page.getByRole('alert'), 'no usable value for cover');
  await sees(editor(page), markup);
  await panel(page, 'Generated code').scrollIntoViewIfNeeded();
  await sees(panel(page, 'Generated code'), markup);

  await page.getByLabel('Unroll').fill('<img src=x>');
  await sees(page.getByRole('alert'), '"<img src=x>"');
  await type(page, `B[i] = A[i] +\n  ${markup}`);
  await sees(page.getByRole('alert'), `Line 2: '"' has no meaning`);
  expect(await page.locator('.cm-lintRange-error').allInnerTexts()).toEqual(['"']);
  expect(await button(page, 'Download').isDisabled()).toBe(true);
  expect(await page.locator('main img[src="x"]').count()).toBe(0);
});

test('the keyboard alone sets weights and steps through a tile', {}, async (page) => {
  await page.goto(linkTo({ source: 'B[i,j] = 5*A[i,j]', cover: 'parallel' }));
  await sees(panel(page, 'Cover'), '1 line, 8 outer products');
  await editor(page).focus();
  const focused = () => page.evaluate(() => document.activeElement.ariaLabel);
  for (let tabs = 0; tabs < 15 && !(await focused())?.startsWith('A['); tabs++) await page.keyboard.press('Tab');
  expect(await focused()).toBe('A[i,j]: 5, line 1');

  for (const key of ['ArrowUp', 'Enter', 'ArrowRight', 'Space']) await page.keyboard.press(key);
  await sees(panel(page, 'Cover'), '2 lines, 17 outer products');
  expect((await editor(page).innerText()).replace(/\s/g, '')).toBe('B[i,j]=0.1*A[i-1,j]+0.1*A[i-1,j+1]+5*A[i,j]');

  await sees(page, 'Outer product 1 of 17');
  for (const key of ['Tab', 'Tab', 'ArrowDown', 'ArrowRight', 'Tab', 'Tab', 'Tab', 'Tab', 'Enter']) {
    await page.keyboard.press(key);
  }
  await sees(page, 'The result, B[2, 1]');
});

test('cycles, the picture and the code, on a phone', { viewport: { width: 360, height: 740 } }, async (page) => {
  await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
  await page.goto(linkTo({ source: '2d5p', machine: 'apple-m4', target: 'asm' }));

  const picture = panel(page, 'On a picture');
  await sees(picture, /difference from the reference is (\d\.\de-1\d|0\.0)\./);
  const [before, after] = await picture.locator('canvas').evaluateAll((all) => all.map((one) => one.toDataURL()));
  expect(after).not.toBe(before);
  expect(after.length).toBeGreaterThan(before.length / 2);

  const code = panel(page, 'Generated code');
  const [download] = await Promise.all([page.waitForEvent('download'), button(code, 'Download').click()]);
  const text = readFileSync(await download.path(), 'utf8');
  expect([download.suggestedFilename(), text]).toEqual(['stencil.s', expect.stringContaining('fmopa')]);
  await button(code, 'Copy').click();
  await button(code, 'Copied').waitFor();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(text);

  const cycles = panel(page, 'Modelled cycles');
  await cycles.and(page.locator('[aria-busy=false]')).waitFor();
  expect((await cycles.innerText()).match(/[\d,]+\s+\d+\.\d\d×/g)).toHaveLength(4);
  await sees(cycles, 'on the machine “apple-m4”');
  expect(await overflow(page)).toBe(0);
});

test('a slow job holds up neither the page nor a newer job', {}, async (page) => {
  // Timing this takes minutes.
  await page.goto(linkTo({ source: 'box3d-r3', cover: 'parallel', unroll: 'k1', svl: '128', size: 'large' }));
  const cycles = panel(page, 'Modelled cycles');
  await cycles.and(page.locator('[aria-busy=true]')).waitFor();
  await page.evaluate((link) => location.assign(link), linkTo({ source: 'B[i] = A[i-1] + 2*A[i+2]' }));
  await sees(cycles, 'on a 4099 grid');
});

test('a program runs live, a 3D cover shows one plane, and an error cancels what was running', {}, async (page) => {
  await page.goto(linkTo({ source: 'box3d-r3', unroll: 'k1', svl: '128', size: 'large' }));
  await sees(panel(page, 'Live'), /\d+ million cells a second/);
  expect(await panel(page, 'Cover').locator('.plane').count()).toBe(1);
  await panel(page, 'Cover').getByLabel('Plane').selectOption('-3');
  await panel(page, 'Cover').locator('.corner', { hasText: 'i-3' }).waitFor();
  const cycles = panel(page, 'Modelled cycles');
  await cycles.and(page.locator('[aria-busy=true]')).waitFor();
  await type(page, 'B[i] = +*');
  await cycles.and(page.locator('[aria-busy=false]')).waitFor();
  await page.getByLabel('Unroll').fill('');
  await type(page, '```\n1,"2"\n3,4\n```');
  await sees(panel(page, 'Cover'), /2 weights along i/);
});

test('every page loads, is in the navigation, and fits a phone', {
  viewport: { width: 360, height: 740 },
  colorScheme: 'dark',
}, async (page) => {
  const paths = PAGES.map((file) => `/${file.replace(/index\.md$/, '').replace(/\.md$/, '.html')}`);
  const linked = new Set();
  for (const path of paths.filter((one) => one !== '/playground.html')) {
    await page.goto(path);
    await page.waitForFunction(
      () => document.querySelector('#app').__vue_app__ && !document.querySelector('[aria-busy=true]'),
    );
    expect(await overflow(page), path).toBe(0);
    const links = await page.locator('header a, aside a').evaluateAll((all) => all.map((link) => link.pathname));
    if (path === '/getting-started.html') for (const link of links) linked.add(link);
  }
  expect([...linked].sort()).toEqual(paths.sort());
});
