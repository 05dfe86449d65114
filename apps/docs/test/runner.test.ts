import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Runner } from '../playground/runner';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function setUp() {
  const [workers, replies] = [[], []];
  const spawn = () => {
    const worker = {
      inputs: [],
      terminate: vi.fn(),
      postMessage: ({ input }) => worker.inputs.push(input),
      answer(value) {
        worker.onmessage?.({ data: { kind: 'value', value } });
        worker.onmessage?.({ data: { kind: 'done' } });
      },
    };
    workers.push(worker);
    return worker;
  };
  const runner = new Runner(spawn, (reply) => replies.push(reply.value ?? reply.kind));
  return { workers, replies, runner, run: (input) => runner.run({ job: 'cover', input }) };
}

test('only the newest request is answered, and those between are never started', () => {
  const { workers, replies, run } = setUp();
  for (const input of ['a', 'b', 'c']) run(input);
  workers[0].answer('A');
  expect(replies).toEqual([]);
  vi.runAllTimers();
  workers[0].answer('C');
  expect(workers.map((worker) => worker.inputs)).toEqual([['a', 'c']]);
  expect(replies).toEqual(['C', 'done']);
});

test('an outdated job that drags on loses its worker, and its late answer is dropped', () => {
  const { workers, replies, run } = setUp();
  run('slow');
  vi.runAllTimers();
  expect(workers[0].terminate).not.toHaveBeenCalled();
  run('quick');
  vi.runAllTimers();
  expect(workers[0].terminate).toHaveBeenCalled();
  workers[0].answer('SLOW');
  workers[1].answer('QUICK');
  expect(replies).toEqual(['QUICK', 'done']);
});

test('a worker that dies is reported and replaced', () => {
  const { workers, replies, run } = setUp();
  run('a');
  workers[0].onerror();
  run('b');
  workers[1].answer('B');
  expect(replies).toEqual(['failed', 'B', 'done']);
});

test('stopping ends the worker and what was waiting', () => {
  const { workers, runner, run } = setUp();
  run('a');
  run('b');
  runner.stop();
  vi.runAllTimers();
  expect(workers.map((worker) => worker.inputs)).toEqual([['a']]);
  expect(workers[0].terminate).toHaveBeenCalled();
});
