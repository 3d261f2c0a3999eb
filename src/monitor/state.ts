// What a monitor remembers between checks and across restarts, so that it tells of each change once.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { invalid, messageOf } from '../base/failure.ts';
import { readText, writeJson } from '../base/files.ts';
import { parseJson } from '../base/json.ts';
import { historyPath } from '../history/database.ts';
import type { Channel } from '../notify/settings.ts';
import type { Environment } from '../options/layers.ts';
import { integer, isRecord, list, OptionError, oneOf, record, text } from '../options/readers.ts';
import type { Check } from './check.ts';

const VERSION = 1;
const verdict = oneOf(['healthy', 'failing']);
type Verdict = ReturnType<typeof verdict>;

export interface State {
  version: number;
  verdict: Verdict;
  /** The times of the check that gave this verdict, and of the one that gave the verdict before. */
  since: string;
  earlierSince: string;
  /** What that check found. */
  detail: string;
  /** How many checks in a row have disagreed with the verdict. */
  doubts: number;
  /** The verdict that each channel has last been told. */
  told: Partial<Record<Channel, Verdict>>;
  /** The ids of the passed checks that it has not pruned from the history, oldest first. */
  passed: string[];
}

const readTold = record<{ issue: Verdict; slack: Verdict }>({
  issue: [verdict, 'healthy'],
  slack: [verdict, 'healthy'],
});

const readFields = record<State>({
  version: [integer(1)],
  verdict: [verdict, 'healthy'],
  since: [text, ''],
  earlierSince: [text, ''],
  detail: [text, ''],
  doubts: [integer(0), 0],
  told: [readTold, readTold({}, '')],
  passed: [list(text), []],
});

/** Beside the history. `identity` is whatever tells this monitor from others. */
export const statePath = (env: Environment, identity: unknown): string =>
  join(
    dirname(historyPath(env)),
    'monitors',
    `${createHash('sha256').update(JSON.stringify(identity)).digest('hex').slice(0, 16)}.json`,
  );

/** A new monitor takes the service for healthy. */
export function readState(path: string): State {
  const value = existsSync(path) ? parseJson(readText(path, 2 ** 20), path) : { version: VERSION };
  if (isRecord(value) && Number(value.version) > VERSION)
    throw invalid(`${path} has format ${value.version}, which is newer than this Loadwright reads. Update Loadwright.`);
  try {
    return structuredClone(readFields(value, 'state'));
  } catch (error) {
    throw error instanceof OptionError
      ? invalid(`${path} is damaged: ${error.message} Delete it to start anew.`)
      : error;
  }
}

/** A full disk is no reason to stop watching. */
export function saveState(path: string, state: State, warn: (message: string) => void): void {
  try {
    writeJson(path, state);
  } catch (error) {
    warn(`${messageOf(error)} After a restart, an alert may come again.`);
  }
}

export function afterCheck(earlier: State, { time, run, figures, problem }: Check, confirm: number): State {
  const state = run !== null && problem === null ? { ...earlier, passed: [...earlier.passed, run] } : earlier;
  const seen = problem === null ? 'healthy' : 'failing';
  if (seen === state.verdict) return { ...state, doubts: 0 };
  if (state.doubts + 1 < confirm) return { ...state, doubts: state.doubts + 1 };
  const detail = [problem, figures].filter(Boolean).join('; ');
  return { ...state, verdict: seen, since: time, earlierSince: state.since, detail, doubts: 0 };
}
