import { createContext } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import type { Tracks } from '../../src/report/page/tracks.ts';
import type { Range } from '../charts/plot.ts';

/** What the reader has picked. It stands after the `#` of the page's address, so that it can be sent. */
export interface Choice {
  scenario: string;
  stretch: Range | undefined;
  /** The keys of the rows that are open. */
  open: string[];
}

function choiceIn(hash: string): Choice {
  const given = new URLSearchParams(hash.slice(1));
  const from = Math.max(0, Number(given.get('from')) * 1000);
  const to = Number(given.get('to') ?? (given.has('from') ? Number.POSITIVE_INFINITY : 0)) * 1000;
  return {
    scenario: given.get('scenario') ?? '',
    stretch: to > from ? [from, to] : undefined,
    open: given.getAll('open'),
  };
}

export function hashOf({ scenario, stretch, open }: Choice): string {
  const pairs = [
    ...(scenario === '' ? [] : [['scenario', scenario]]),
    ...(stretch ?? []).map((ms, end) => [end ? 'to' : 'from', String(Math.round(ms / 100) / 10)]),
    ...open.map((key) => ['open', key]),
  ];
  return `#${new URLSearchParams(pairs)}`;
}

export function useChoice(): [choice: Choice, choose: (change: Partial<Choice>) => void] {
  const [choice, setChoice] = useState(() => choiceIn(location.hash));
  useEffect(() => addEventListener('hashchange', () => setChoice(choiceIn(location.hash))), []);
  function choose(change: Partial<Choice>): void {
    const hash = hashOf({ ...choice, ...change });
    setChoice(choiceIn(hash));
    try {
      history.replaceState(history.state, '', location.href.split('#')[0] + hash.replace(/^#$/, ''));
    } catch {
      // A sandboxed page may not change its address, and works without.
    }
  }
  return [choice, choose];
}

export interface Focus extends Choice {
  choose(change: Partial<Choice>): void;
  /** Those of the scenario, with the stretch in focus. */
  tracks: Tracks;
  /** Whether a scenario or a stretch is picked. */
  isNarrow: boolean;
}

export const FocusContext = createContext<Focus | undefined>(undefined);

export const useFocus = (): Focus => useContext(FocusContext)!;

/** What lets the rows of a table open. */
export function useOpening(table: string) {
  const { open, choose } = useFocus();
  const keyOf = (name: string): string => `${table}:${name}`;
  return {
    isOpen: (name: string) => open.includes(keyOf(name)),
    toggle: (name: string) =>
      choose({ open: open.includes(keyOf(name)) ? open.filter((key) => key !== keyOf(name)) : [...open, keyOf(name)] }),
  };
}

/** Scrolls to the first row that is open. */
export const showOpened = (): void => document.querySelector('tr:has(+ .opened)')?.scrollIntoView();
