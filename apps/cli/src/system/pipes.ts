import type { Readable, Writable } from 'node:stream';

/** The other end has gone. Its exit says why. */
export class BrokenPipe extends Error {}

/** Settles once the bytes have left, so that their buffer can be used again. */
export function send(stream: Writable, bytes: Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => {
    stream.write(bytes, (error) => (error ? reject(new BrokenPipe()) : resolve()));
  });
}

/** Returns a function that fills a buffer with the stream's next bytes. */
export function receiver(stream: Readable): (into: Uint8Array) => Promise<void> {
  const parts: AsyncIterator<Buffer> = stream[Symbol.asyncIterator]();
  // Asking now keeps what a short-lived child writes: Node discards the output of one that nobody is reading.
  const ask = (): Promise<Buffer | undefined> =>
    parts.next().then(
      ({ value }) => value,
      () => undefined,
    );
  let next = ask();
  let rest: Buffer = Buffer.alloc(0);
  return async (into: Uint8Array): Promise<void> => {
    for (let at = 0; at < into.length; ) {
      if (rest.length === 0) {
        const part = await next;
        if (!part) throw new BrokenPipe();
        [rest, next] = [part, ask()];
      }
      const count = rest.copy(into, at);
      rest = rest.subarray(count);
      at += count;
    }
  };
}
