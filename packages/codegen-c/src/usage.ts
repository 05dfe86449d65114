// What a kernel declares and never uses is left out, since a C compiler would warn of it.
import { type Kernel, type Op, type Routine, type Value, walk } from '@sm/ir';

/** The value of a comparison of something with itself, which compilers warn of too. */
export function selfComparison(node: Value | Op): number | undefined {
  if (typeof node === 'number' || !['<', '<=', '==', '!='].includes(node.op) || !('b' in node)) return undefined;
  return JSON.stringify(node.a) === JSON.stringify(node.b) ? Number(node.op === '<=' || node.op === '==') : undefined;
}

/** The variables that some effect of these operations depends on. */
export function liveVariables(body: readonly Op[]): Set<string> {
  const live = new Set<string>();
  /** For each variable, those that its values are made from. */
  const sources = new Map<string, Set<string>>();
  const collect = (nodes: readonly (Op | Value)[], names: Set<string>): void =>
    walk(nodes, (node) => {
      if (node.op === 'variable') names.add(node.name);
      if (node.op !== 'let' && node.op !== 'set') return selfComparison(node) === undefined;
      const own = sources.get(node.variable.name) ?? new Set();
      sources.set(node.variable.name, own);
      collect([node.value], own);
      return false;
    });
  collect(body, live);
  // A set's iterator also visits what is added on the way.
  for (const name of live) for (const source of sources.get(name) ?? []) live.add(source);
  return live;
}

/** The entry points and all that they or the `others` call, in the kernel's order. */
export function reachableRoutines(kernel: Kernel, others: readonly Routine[] = []): Routine[] {
  const called = new Set<string>();
  const reached = (routine: Routine): boolean => routine.kind === 'entry' || called.has(routine.name);
  for (const routine of [...others, ...kernel.routines.toReversed()]) {
    if (others.includes(routine) || reached(routine))
      walk(routine.body, (node) => node.op !== 'call' || called.add(node.routine));
  }
  return kernel.routines.filter(reached);
}
