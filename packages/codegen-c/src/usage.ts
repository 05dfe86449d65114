// What a kernel declares and never uses is left out, since a C compiler would warn of it.
import type { Int, Kernel, Mask, Op, Routine, Vector } from '@sm/ir';

type Value = Int | Mask | Vector;

/** The value of a comparison of something with itself, which compilers warn of too. */
export function selfComparison(node: Value): number | undefined {
  if (typeof node === 'number' || !['<', '<=', '==', '!='].includes(node.op) || !('b' in node)) return undefined;
  return JSON.stringify(node.a) === JSON.stringify(node.b) ? Number(node.op === '<=' || node.op === '==') : undefined;
}

/** Adds the variables that a value, or a structure of values, reads. */
function collect(node: unknown, names: Set<string>): void {
  if (typeof node !== 'object' || node === null) return;
  const value = node as Exclude<Value, number>;
  if (value.op === 'variable') names.add(value.name);
  else if (selfComparison(value) === undefined) for (const part of Object.values(node)) collect(part, names);
}

/** The variables that some effect of these operations depends on. */
export function liveVariables(body: readonly Op[]): Set<string> {
  const live = new Set<string>();
  const sources = new Map<string, Set<string>>();
  const visit = (op: Op): void => {
    if (op.op === 'let' || op.op === 'set') {
      const names = sources.get(op.variable.name) ?? new Set();
      sources.set(op.variable.name, names);
      collect(op.value, names);
    } else if (op.op === 'for') {
      collect([op.from, op.to, op.step], live);
      op.body.forEach(visit);
    } else if (op.op === 'if') {
      collect(op.test, live);
      [...op.body, ...op.otherwise].forEach(visit);
    } else collect(op, live);
  };
  body.forEach(visit);
  // A set's iterator also visits what is added on the way.
  for (const name of live) for (const source of sources.get(name) ?? []) live.add(source);
  return live;
}

/** The entry points and all that they call, in the kernel's order. */
export function reachableRoutines(kernel: Kernel): Routine[] {
  const called = new Set<string>();
  const visit = (op: Op): void => {
    if (op.op === 'call') called.add(op.routine);
    if ('body' in op) op.body.forEach(visit);
    if ('otherwise' in op) op.otherwise.forEach(visit);
  };
  const reached = (routine: Routine): boolean => routine.kind === 'entry' || called.has(routine.name);
  for (const routine of kernel.routines.toReversed()) if (reached(routine)) routine.body.forEach(visit);
  return kernel.routines.filter(reached);
}
