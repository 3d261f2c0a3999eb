// Dates and numbers as spreadsheets write them. Where a cell can be read in two ways, the rest of its column decides.

export interface Cell {
  text: string;
  line: number;
}

export type Complaint = (cell: Cell, problem: string) => Error;

export const NO_VALUE = /^(|-|–|#?n\/?a|nan|null|none)$/i;

const DAY = 86_400_000;
const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const CLOCK = /(?:T|,?\s+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap]m)?\s*(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?$/i;
const EITHER_ORDER = /^(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)$/;
const DATE_HINT = 'Write dates as 2026-03-31, or in Excel give the column the format yyyy-mm-dd.';

function dayOf(year: string | number, month: string | number, day: string | number): number {
  const date = new Date(Date.UTC(Number(year) + (Number(year) < 100 ? 2000 : 0), Number(month) - 1, Number(day)));
  return date.getUTCMonth() === Number(month) - 1 && date.getUTCDate() === Number(day) ? date.getTime() : Number.NaN;
}

function timeOfDay(text: string): number {
  const [, hour = '0', minute = '0', second = '0', half, sign, hours = '0', minutes = '0'] = CLOCK.exec(text) ?? [];
  if (Number(hour) > 23 || Number(minute) > 59 || Number(second) > 60) return Number.NaN;
  const whole = half ? (Number(hour) % 12) + (half.toLowerCase() === 'pm' ? 12 : 0) : Number(hour);
  const offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  return ((whole * 60 + Number(minute) - offset) * 60 + Number(second)) * 1000;
}

function plainDay(text: string): number {
  const iso = /^(\d{4})[/.-](\d\d?)[/.-](\d\d?)$/.exec(text) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(text);
  if (iso) return dayOf(iso[1]!, iso[2]!, iso[3]!);
  // Excel's own count of days, which shows when a cell has lost its format.
  if (/^[3-6]\d{4}([.,]\d+)?$/.test(text)) return Math.round((Number(text.replace(',', '.')) - 25_569) * DAY);
  if (/^1\d{9}(\d{3})?$/.test(text)) return Number(text.padEnd(13, '0'));
  const words = text.toLowerCase().match(/[a-z]+|\d+/g) ?? [];
  const month = MONTHS.findIndex((name) => words.some((word) => word.startsWith(name))) + 1;
  const [first, second, ...more] = words.filter((word) => /\d/.test(word));
  if (month === 0 || second === undefined || more.length > 0) return Number.NaN;
  return first!.length === 4 ? dayOf(first!, month, second) : dayOf(second, month, first!);
}

/** Milliseconds since 1970. A time without a zone is taken for UTC. */
export function readDates(cells: readonly Cell[], complain: Complaint): number[] {
  const days = cells.map(({ text }) => text.replace(CLOCK, ''));
  const parts = days.map((day) => EITHER_ORDER.exec(day));
  const [dayFirst, monthFirst] = [1, 3].map((at) => parts.some((each) => Number(each?.[at]) > 12));
  return cells.map((cell, index) => {
    const [, first, mark, second, year] = parts[index] ?? [];
    if (first !== second && dayFirst === monthFirst && mark !== '.')
      throw complain(cell, `the date "${cell.text}" may have the day or the month first. ${DATE_HINT}`);
    const [month, date] = monthFirst && !dayFirst ? [first!, second!] : [second!, first!];
    const time = (year === undefined ? plainDay(days[index]!) : dayOf(year, month, date)) + timeOfDay(cell.text);
    if (Number.isNaN(time)) throw complain(cell, `"${cell.text}" is not a date. ${DATE_HINT}`);
    return time;
  });
}

const NUMBER = /^\+?([\d.,][\d.,'’\s]*?)(e[+-]?\d+)?\s*(%|[mμu]?s|(?:req)?\/s|rps)?$/i;

/** The decimal mark that these digits can only be read with. Undefined if they can be read with either. */
function markIn(digits: string): string | undefined {
  const marks = digits.match(/[.,]/g) ?? [];
  if (new Set(marks).size === 2) return marks.at(-1);
  if (marks.length > 1) return marks[0] === '.' ? ',' : '.';
  return /^[1-9]\d{0,2}[.,]\d{3}$/.test(digits) ? undefined : marks[0];
}

/** Numbers with their units. `delimiter` is the file's: beside commas, a point is a decimal point unless shown not to be. */
export function readNumbers(
  cells: readonly Cell[],
  delimiter: string,
  complain: Complaint,
): { value: number; unit: string }[] {
  const parts = cells.map(({ text }) => NUMBER.exec(text));
  const marks = parts.map((each) => markIn(each?.[1] ?? ''));
  const [points, commas] = ['.', ','].map((mark) => marks.filter((each) => each === mark).length) as [number, number];
  const decimal = commas > points ? ',' : points > 0 || delimiter === ',' ? '.' : undefined;
  return cells.map((cell, index) => {
    const [, digits = '', exponent = '', unit = ''] = parts[index] ?? [];
    const hasMark = /[.,]/.test(digits);
    if (hasMark && (decimal === undefined || (points + commas === 0 && digits.includes(','))))
      throw complain(
        cell,
        `"${cell.text}" may have a decimal mark or a thousands separator. Save the values without thousands separators, and one of them with a single decimal.`,
      );
    const [whole = '', fraction = '', ...more] = digits.split(decimal ?? '.');
    const isGrouped = /^\d*$|^\d{1,3}(\D\d{2,3})*\D\d{3}$/.test(whole) && more.length === 0 && /\d/.test(digits);
    const value = isGrouped ? Number(`${whole.replace(/\D/g, '')}.${fraction}0${exponent}`) : Number.NaN;
    if (!Number.isFinite(value)) {
      const like = decimal === ',' ? '1234,5' : '1234.5';
      throw complain(cell, `expected a number of at least 0, written like ${like}, but got "${cell.text}".`);
    }
    return { value, unit: unit.toLowerCase() };
  });
}
