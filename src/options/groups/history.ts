import { expected, type Reader, text } from '../readers.ts';
import { flag, optional, RUNNER, toggle } from '../spec.ts';

/** A bare 0.1 could mean 0.1% or 10%, so below 1 the sign is needed. */
const percentage: Reader<number> = (value, path) => {
  const [, digits, sign] = /^(\d+(?:\.\d+)?|\.\d+)\s*(%?)$/.exec(String(value).trim()) ?? [];
  const percent = Number(digits);
  if (!(percent > 0) || (percent < 1 && sign === '')) throw expected(path, 'a percentage above 0, such as 5%', value);
  return percent / 100;
};

/** Keeping and comparing runs. */
export const HISTORY_OPTIONS = {
  noHistory: toggle('no-history', 'do not record the run in the history', { ...RUNNER, env: 'LOADWRIGHT_NO_HISTORY' }),
  baseline: optional(
    text,
    flag('baseline', 'RUN', 'compare with a run file, a history id, last or last-passed, and exit 99 on a regression', {
      ...RUNNER,
      env: 'LOADWRIGHT_BASELINE',
    }),
  ),
  acceptSlowdown: toggle('accept-slowdown', 'pass although slower than the baseline, and so become last-passed', {
    ...RUNNER,
    env: 'LOADWRIGHT_ACCEPT_SLOWDOWN',
  }),
  minEffect: optional(
    percentage,
    flag('min-effect', 'PERCENT', 'the smallest change that a comparison counts (default: 10%)', {
      ...RUNNER,
      env: undefined,
    }),
  ),
};
