// The pages that the browser's code can show. Like view.ts, this is read on both sides.
import type { Latency, RunView, Status } from './view.ts';

/** A run in a list. */
export interface RunRow {
  id: string;
  test: string;
  status: Status;
  /** Their kinds. */
  doubts: string[];
  startedAt: number;
  duration: number;
  requests: number;
  p95: number | null;
  failedRate: number | null;
  /** The figures of each protocol. Empty if they are not known. */
  protocols: (Pick<RunRow, 'requests' | 'p95' | 'failedRate'> & { name: string })[];
  commit: string | null;
  branch: string | null;
}

export interface TestRow {
  latest: RunRow;
  runs: number;
  /** Of its last finished runs, oldest first. */
  p95s: number[];
}

export type Outcome = 'regressed' | 'improved' | 'unchanged' | 'inconclusive';

/** How one figure differs between two runs. All but `size` are ready to show. */
export interface ChangeRow {
  subject: string;
  statistic: string;
  baseline: string;
  candidate: string;
  change: string;
  /** To sort by. */
  size: number | null;
  interval: string;
  /** Null if nothing says which way is better. */
  verdict: Outcome | null;
}

export interface ComparisonView {
  verdict: Outcome;
  /** Why, as a sentence. */
  reason: string;
  warnings: string[];
  changes: ChangeRow[];
}

export interface StoredRun {
  id: string;
  run: RunView;
}

/** What the dashboard's controls show. */
export interface ControlState {
  /** Whether this reader may give orders: freely, with the token, or not at all. */
  access: 'open' | 'token' | 'none';
  paused: boolean;
  /** The load has ended, or has been told to. */
  isOver: boolean;
  /** Null unless a scenario is externally controlled. */
  scale: { vus: number; maxVUs: number } | null;
}

/** One rate of a capacity search. */
export interface CapacityRow extends Omit<Latency, 'p90'> {
  rate: number;
  achieved: number;
  requestRate: number | null;
  failed: number | null;
  held: boolean;
  /** Why it has not held. */
  faults: string;
}

export interface CapacityView {
  script: string;
  facts: string[];
  tone: 'good' | 'warn' | 'bad';
  finding: string;
  explanation: string[];
  capacity: number | null;
  curve: CapacityRow[];
}

/** What one side did in one block of `loadwright ab`. */
export interface BlockRow {
  rate: number;
  med: number | null;
  p95: number | null;
  failed: number | null;
}

export interface PairRow {
  round: number;
  at: number;
  first: 'base' | 'candidate';
  base: BlockRow;
  candidate: BlockRow;
}

export interface PairsView {
  script: string;
  facts: string[];
  base: string;
  candidate: string;
  comparison: ComparisonView;
  pairs: PairRow[];
}

type Content =
  | { kind: 'report'; run: RunView }
  | { kind: 'live'; run: RunView }
  | ({ kind: 'run'; previous: string | null } & StoredRun)
  | { kind: 'runs'; runs: RunRow[]; total: number }
  | { kind: 'tests'; tests: TestRow[] }
  | { kind: 'trend'; test: string; runs: RunRow[]; total: number }
  | { kind: 'compare'; baseline: StoredRun; candidate: StoredRun; comparison: ComparisonView }
  | ({ kind: 'capacity' } & CapacityView)
  | ({ kind: 'pairs' } & PairsView)
  | { kind: 'sign-in' }
  | { kind: 'problem'; message: string };

/** `isSignedIn` is set on a team server that has a token. */
export type Page = Content & { isSignedIn?: true };

export type PageOf<Kind extends Page['kind']> = Extract<Page, { kind: Kind }>;

/** JSON that can stand in a script element: with no `<` in it, no text can end the element. */
export const embedded = (page: Page): string => JSON.stringify(page).replaceAll('<', '\\u003c');
