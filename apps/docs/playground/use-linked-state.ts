import { onScopeDispose, type ShallowRef, shallowRef } from 'vue';
import { fromFragment, toFragment } from './link';
import type { State } from './state';

/** Browsers limit how often a page may replace its address. */
const SAVE_DELAY = 250;

export interface LinkedState {
  readonly state: Readonly<ShallowRef<State>>;
  readonly problem: Readonly<ShallowRef<string | undefined>>;
  update(change: Partial<State>): void;
}

/** The state, read from the page's address and kept in it. */
export function useLinkedState(): LinkedState {
  const { pathname } = location;
  const opened = fromFragment(location.hash);
  const [state, problem] = [shallowRef(opened.state), shallowRef(opened.problem)];
  let timer: number | undefined;

  const save = (): void => {
    if (location.pathname === pathname) history.replaceState(history.state, '', toFragment(state.value));
  };
  const follow = (): void => {
    clearTimeout(timer);
    // An anchor, such as the one that skips to the content, is not a new state.
    if (!location.hash.includes('=')) save();
    else ({ state: state.value, problem: problem.value } = fromFragment(location.hash));
  };
  addEventListener('hashchange', follow);
  onScopeDispose(() => {
    clearTimeout(timer);
    removeEventListener('hashchange', follow);
  });

  const update = (change: Partial<State>): void => {
    state.value = { ...state.value, ...change };
    problem.value = undefined;
    clearTimeout(timer);
    timer = window.setTimeout(save, SAVE_DELAY);
  };
  return { state, problem, update };
}
