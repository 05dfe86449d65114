import { existsSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { delimiter, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';

export const DIST = fileURLToPath(new URL('../.vitepress/dist', import.meta.url));

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };

/** Serves the built site as any static host would. */
async function serve() {
  if (!existsSync(join(DIST, 'index.html'))) throw new Error('the site is not built: run `pnpm build` first');
  const server = createServer((request, response) => {
    const path = join(DIST, new URL(request.url ?? '/', 'http://localhost').pathname.replace(/\/$/, '/index.html'));
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return void response.writeHead(404).end();
    response.writeHead(200, { 'content-type': TYPES[extname(path)] ?? 'application/octet-stream' });
    response.end(readFileSync(path));
  });
  await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
  return { server, origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

/** The site on localhost, and the `chromium` on PATH to look at it. */
export async function startSite() {
  const { server, origin } = await serve();
  const browser = await chromium.launch({
    executablePath: (process.env.PATH ?? '')
      .split(delimiter)
      .map((folder) => join(folder, 'chromium'))
      .find(existsSync),
    args: ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'],
  });

  /** A new tab. `problems` collects its console's errors and warnings, and any request that leaves the site. */
  async function open(options = {}) {
    const context = await browser.newContext({ baseURL: origin, viewport: { width: 1360, height: 900 }, ...options });
    context.setDefaultTimeout(60_000);
    const problems: string[] = [];
    await context.route(
      (url) => url.origin !== origin,
      (route) => {
        problems.push(`a request to ${route.request().url()}`);
        return route.abort();
      },
    );
    context.on('console', (message) => {
      if (['error', 'warning'].includes(message.type())) problems.push(`${message.text()} (${message.location().url})`);
    });
    context.on('weberror', (error) => problems.push(String(error.error())));
    return { context, page: await context.newPage(), problems };
  }

  async function close() {
    await browser.close();
    server.close();
  }
  return { open, close };
}
