import { messageOf } from '../base/failure.ts';
import { withStore } from '../history/lookup.ts';
import type { Environment } from '../options/layers.ts';
import type { State } from './state.ts';

const KEPT = 1000;
/** Deleting rewrites the whole database, so it waits until there are this many to delete. */
const BATCH = 100;

/** Deletes a monitor's oldest passed checks from the history. It touches no run that the monitor has not made itself. */
export async function pruned(state: State, env: Environment, warn: (message: string) => void): Promise<State> {
  if (state.passed.length < KEPT + BATCH) return state;
  try {
    await withStore(env, (store) => store.remove(state.passed.slice(0, -KEPT)));
  } catch (error) {
    warn(`Old checks stay in the history. ${messageOf(error)}`);
  }
  return { ...state, passed: state.passed.slice(-KEPT) };
}
