// The runs of a search so far. The search is the same for the same answers, so it resumes by asking again.
import { existsSync, rmSync } from 'node:fs';
import { invalid } from '../base/failure.ts';
import { readText, writeJson } from '../base/files.ts';
import { parseJson } from '../base/json.ts';
import { isRecord, OptionError, oneOf, type Reader, text } from '../options/readers.ts';
import { array, flag, number, orNull, shape } from '../options/shapes.ts';
import { CHANGE_VERDICTS } from '../results/compare/compare.ts';
import type { Measurement, Reading } from './evidence.ts';
import type { Skip } from './search.ts';

const VERSION = 1;
const MAX_BYTES = 64 * 2 ** 20;

export interface Step {
  base: string;
  candidate: string;
  result: Measurement | Skip;
}

interface State {
  version: number;
  /** Equal for two searches if the runs of one can stand for the other's. */
  fingerprint: string;
  steps: Step[];
}

const verdict = oneOf(CHANGE_VERDICTS);

const reading = shape<Reading>({
  metric: text,
  statistic: text,
  endpoint: orNull(text),
  isRate: flag,
  change: orNull(number),
  low: orNull(number),
  high: orNull(number),
  verdict,
});

const measurement = shape<Measurement>({
  verdict,
  failing: orNull(oneOf(['base', 'candidate'])),
  readings: array(reading),
});

const result: Reader<Step['result']> = (value, path) =>
  (isRecord(value) && 'reason' in value ? shape<Skip>({ commit: text, reason: text }) : measurement)(value, path);

const state = shape<State>({
  version: number,
  fingerprint: text,
  steps: array(shape<Step>({ base: text, candidate: text, result })),
});

export function readState(path: string): State {
  const value = parseJson(readText(path, MAX_BYTES), path);
  if (isRecord(value) && Number(value.version) > VERSION)
    throw invalid(`${path} has format ${value.version}, which is newer than this Loadwright reads. Update Loadwright.`);
  try {
    return state(value, '');
  } catch (error) {
    if (!(error instanceof OptionError)) throw error;
    throw invalid(`${path} is not the state of a search, or is damaged: ${error.message} Delete it to start anew.`);
  }
}

export class Journal {
  /** Those that the search has asked for, in that order. */
  readonly steps: Step[] = [];
  private readonly path: string;
  private readonly fingerprint: string;
  /** Those of the interrupted search that this one has not yet come to. */
  private readonly earlier: Step[] = [];

  constructor(path: string, fingerprint: string, restart: boolean) {
    this.path = path;
    this.fingerprint = fingerprint;
    // Also for a restart, so that a mistyped path does not cost the user some other file.
    const saved = existsSync(path) ? readState(path) : undefined;
    if (saved !== undefined && !restart) {
      if (saved.fingerprint !== fingerprint)
        throw invalid(`${path} is of a search with other commits, flags or scripts. Add --restart to replace it.`);
      this.earlier = saved.steps;
    }
    this.save();
  }

  get resumed(): number {
    return this.earlier.length;
  }

  /** What the interrupted search has found for this pair. Each answer is given once. */
  recall(base: string, candidate: string): Step | undefined {
    const at = this.earlier.findIndex((step) => step.base === base && step.candidate === candidate);
    if (at < 0) return undefined;
    this.steps.push(...this.earlier.splice(at, 1));
    return this.steps.at(-1);
  }

  add(step: Step): void {
    this.steps.push(step);
    this.save();
  }

  finish(): void {
    rmSync(this.path, { force: true });
  }

  private save(): void {
    const { fingerprint, steps, earlier } = this;
    writeJson(this.path, { version: VERSION, fingerprint, steps: [...steps, ...earlier] } satisfies State);
  }
}
