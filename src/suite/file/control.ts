import { boolean, expected, isRecord, OptionError, oneOf, type Reader, record } from '../../options/readers.ts';
import type { OwnControl, Target } from './suite.ts';
import { line, orNone, time } from './values.ts';

const settings = record<OwnControl>({
  commit: [oneOf(['last-measured']), 'last-measured'],
  build: orNone(line),
  when: [oneOf(['always', 'unconfirmed']), 'always'],
  duration: orNone(time),
  bisect: [boolean, false],
});

/** For a rival, whether it is a control. For a target of ours, it can name the earlier commit that is its control. */
export const control: Reader<boolean | OwnControl> = (value, path) => {
  if (isRecord(value)) return settings(value, path);
  if (value === 'last-measured') return settings({}, path);
  try {
    return boolean(value, path);
  } catch {
    throw expected(path, 'true, false, last-measured, or settings such as { build: make }', value);
  }
};

export function checkOwnControl({ ours, start, url, env }: Omit<Target, 'name'>, path: string): void {
  if (!ours) throw new OptionError(path, 'only a target of ours has earlier commits. Add "ours: true".');
  if (start.kind !== 'command') throw new OptionError(path, 'an earlier commit can only be started by a command.');
  if (!/\$\{PORT\}/.test(url) || env.PORT !== undefined)
    throw new OptionError(path, `two commits run at once, so the suite must choose the port. Use \${PORT} in the url.`);
}
