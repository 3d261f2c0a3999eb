// A summary has no date and no name of its test. So both are taken from the names that people give such files.
import { groupBy } from '../base/lists.ts';

export interface NamedFile {
  /** From the folder that was given. */
  name: string;
  modified: number;
}

const DATE =
  /(?<!\d)(20\d\d)[-_./]?(0[1-9]|1[0-2])[-_./]?([0-2]\d|3[01])(?:[T_ /-]?([01]\d|2[0-3])[-_:.h]?([0-5]\d)(?:[-_:.m]?([0-5]\d)(?:[.-]\d{3}(?=Z))?)?Z?)?(?!\d)/i;
/** Such a date may have the day or the month first, and its numbers are in no useful order. */
const YEAR_LAST = /(?<!\d)\d\d?[-_.]\d\d?[-_.]20\d\d(?!\d)/;
const EPOCH = /(?<!\d)1[5-9]\d{8}(\d{3})?(?!\d)/;
const COMMIT = /(?<![\da-z])(?=[a-f]*\d)(?=\d*[a-f])[\da-f]{7,40}(?![\da-z])/;
/** One commit in thirty has only digits. */
const LONG_NUMBER = /(?<![\da-z])\d{7,}(?![\da-z])/;
const ENDING = /(\.(json|ndjson|lwrun|gz))+$/i;

function dateIn(given: string): number | undefined {
  const name = given.replace(COMMIT, '-');
  const [year, month, day, hour, minute, second] =
    DATE.exec(name)
      ?.slice(1)
      .map((part) => Number(part ?? 0)) ?? [];
  if (year !== undefined) return Date.UTC(year, month! - 1, day, hour, minute, second);
  return Number(EPOCH.exec(name)?.[0].padEnd(13, '0')) || undefined;
}

export const commitIn = (name: string): string | null => COMMIT.exec(name)?.[0] ?? null;

const tidy = (text: string): string => text.replace(/[^\p{L}\d]+/gu, '-').replace(/^-|-$/g, '');

/**
 * What is left of each name without that which tells one run from the next: a date, a commit, and as far as names still
 * do not repeat, numbers. Empty for all if they never do.
 */
export function testsOf(files: readonly NamedFile[]): string[] {
  const plain = files.map(({ name }) =>
    [ENDING, COMMIT, DATE, LONG_NUMBER].reduce((left, part) => left.replace(part, '-'), name),
  );
  const tries = [/^$/, /(?<![\p{L}\d])v?\d+(?![\p{L}\d])/gu, /\d+/g].map((numbers) =>
    plain.map((name) => tidy(name.replace(numbers, '-'))),
  );
  const doRepeat = (names: string[]): boolean =>
    groupBy(names, String).filter(({ length }) => length === 1).length <= names.length / 4 &&
    new Set(names).size < names.length;
  return tries.find(doRepeat) ?? files.map(() => '');
}

const numbersIn = ({ name }: NamedFile): string => name.replace(ENDING, '').match(/\d+/g)?.join('.') ?? '';
const natural = new Intl.Collator('en', { numeric: true }).compare;

/** What the order of files rests on. A checkout or a download resets the times of files, so those come last. */
export type Order = 'dates' | 'numbers' | 'times';

/** Oldest first, each with its time. */
export function inOrder<File extends NamedFile>(
  files: readonly File[],
): { by: Order; files: (File & { time: number })[] } {
  const isDated = files.every(({ name }) => dateIn(name) !== undefined);
  const isNumbered = files.every(
    (file) => numbersIn(file) !== '' && commitIn(file.name) === null && !YEAR_LAST.test(file.name),
  );
  const by = isDated ? 'dates' : isNumbered ? 'numbers' : 'times';
  const timed = files.map((file) => ({ ...file, time: isDated ? dateIn(file.name)! : file.modified }));
  timed.sort(
    (a, b) =>
      (by === 'numbers' ? 0 : a.time - b.time) ||
      (isNumbered ? natural(numbersIn(a), numbersIn(b)) : 0) ||
      a.modified - b.modified ||
      natural(a.name, b.name),
  );
  return { by, files: timed };
}
