import { between, type Category, lib, pick, textOf } from './source.ts';

const HOUR = 3_600_000;
const FIRST_YEAR = 1900;

const LAYOUTS: Record<string, string> = {
  ANSIC: 'EEE MMM _d HH:mm:ss yyyy',
  UnixDate: 'EEE MMM _d HH:mm:ss z yyyy',
  RubyDate: 'EEE MMM dd HH:mm:ss Z yyyy',
  RFC822: 'dd MMM yy HH:mm z',
  RFC822Z: 'dd MMM yy HH:mm Z',
  RFC850: 'EEEE, dd-MMM-yy HH:mm:ss z',
  RFC1123: 'EEE, dd MMM yyyy HH:mm:ss z',
  RFC1123Z: 'EEE, dd MMM yyyy HH:mm:ss Z',
  RFC3339: "yyyy-MM-dd'T'HH:mm:ssX",
  RFC3339Nano: "yyyy-MM-dd'T'HH:mm:ss.SSSX",
};

const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

const padded = (value: number, width: number): string => String(value).padStart(width, '0');
const named = (name: string, width: number): string => (width > 3 ? name : name.slice(0, 3));

/** The letters of Java's date patterns, each given the date and how often it is repeated. */
const FIELDS: Record<string, (date: Date, width: number) => string> = {
  y: (date, width) => (width === 2 ? padded(date.getUTCFullYear() % 100, 2) : padded(date.getUTCFullYear(), width)),
  M: (date, width) => (width > 2 ? named(MONTHS[date.getUTCMonth()]!, width) : padded(date.getUTCMonth() + 1, width)),
  d: (date, width) => padded(date.getUTCDate(), width),
  E: (date, width) => named(DAYS[date.getUTCDay()]!, width),
  H: (date, width) => padded(date.getUTCHours(), width),
  h: (date, width) => padded(date.getUTCHours() % 12 || 12, width),
  m: (date, width) => padded(date.getUTCMinutes(), width),
  s: (date, width) => padded(date.getUTCSeconds(), width),
  S: (date, width) => padded(date.getUTCMilliseconds(), 3).padEnd(width, '0').slice(0, width),
  a: (date) => (date.getUTCHours() < 12 ? 'AM' : 'PM'),
  z: () => 'UTC',
  Z: () => '+0000',
  X: () => 'Z',
  T: () => 'T',
};

/** In UTC. `format` is the name of one of Go's layouts, or a pattern as in Java. */
function formatted(time: number, format: string): string {
  const date = new Date(time);
  const pattern = Object.hasOwn(LAYOUTS, format) ? LAYOUTS[format]! : format;
  if (!/[a-zA-Z]/.test(pattern))
    throw new TypeError('format must be a name such as RFC3339, or a pattern such as yyyy-MM-dd');
  return pattern.replace(/'([^']*)'|_d|([a-zA-Z])\2*/g, (all, quoted?: string, letter?: string) => {
    if (letter === undefined) return quoted ?? String(date.getUTCDate()).padStart(2);
    if (FIELDS[letter] === undefined) throw new TypeError(`format has no field "${letter}". Put text in single quotes`);
    return FIELDS[letter](date, all.length);
  });
}

function timeOf(name: string, given: unknown, usual: number): number {
  const time = given === undefined || given === null ? usual : new Date(given as string).getTime();
  if (Number.isNaN(time)) throw new TypeError(`${name} must be a date such as 2030-01-31`);
  return time;
}

const lastYear = (): number => new Date().getUTCFullYear();

/** A zone's name as it is in January, so that it does not change with the day of the run. */
const ZONE_DAY = Date.UTC(2025, 0, 15);
const zoneNames = new Map<string, string>();

function zoneName(zone: string, timeZoneName: 'long' | 'longOffset'): string {
  const key = `${zone} ${timeZoneName}`;
  if (!zoneNames.has(key)) {
    const parts = new Intl.DateTimeFormat('en', { timeZone: zone, timeZoneName }).formatToParts(ZONE_DAY);
    zoneNames.set(key, parts.at(-1)!.value);
  }
  return zoneNames.get(key)!;
}

/** Few, since making the formatter of a zone takes a while. */
const ZONES = [
  ...['America/Anchorage', 'America/Chicago', 'America/Denver', 'America/Halifax', 'America/Los_Angeles'],
  ...['America/New_York', 'America/Sao_Paulo', 'Africa/Lagos', 'Africa/Nairobi', 'Asia/Dubai', 'Asia/Kolkata'],
  ...['Asia/Seoul', 'Asia/Shanghai', 'Asia/Tokyo', 'Australia/Perth', 'Australia/Sydney', 'Europe/Athens'],
  ...['Europe/Berlin', 'Europe/London', 'Europe/Moscow', 'Pacific/Auckland', 'Pacific/Honolulu'],
];
const offsetOf = (zone: string): string => zoneName(zone, 'longOffset').slice(3) || '+00:00';

export const time = {
  date: (format) =>
    formatted(between(Date.UTC(FIRST_YEAR, 0), Date.UTC(lastYear(), 0)), textOf('format', format, 'RFC3339')),
  dateRange(start, end, format) {
    const [from, to] = [timeOf('startdate', start, 0), timeOf('enddate', end, Date.now())];
    if (from > to) throw new RangeError('startdate must not be after enddate');
    return formatted(between(from, to), textOf('format', format, 'yyyy-MM-dd'));
  },
  day: () => between(1, 31),
  futureTime: () => new Date(Date.now() + between(HOUR, 12 * HOUR)).toISOString(),
  hour: () => between(0, 23),
  minute: () => between(0, 59),
  month: () => between(1, 12),
  monthString: () => pick(MONTHS),
  nanosecond: () => between(0, 999_999_999),
  pastTime: () => new Date(Date.now() - between(HOUR, 12 * HOUR)).toISOString(),
  second: () => between(0, 59),
  timezone: () => zoneName(pick(ZONES), 'long'),
  timezoneAbbreviation: () => zoneName(pick(ZONES), 'long').replace(/[^A-Z]/g, ''),
  timezoneFull() {
    const zone = pick(ZONES);
    return `(UTC${offsetOf(zone)}) ${zone.replace(/.*\//, '').replace('_', ' ')}`;
  },
  timezoneOffset() {
    const [hours, minutes] = offsetOf(pick(ZONES)).split(':').map(Number);
    return hours! + (Math.sign(hours!) * minutes!) / 60;
  },
  timezoneRegion: () => lib.location.timeZone(),
  weekday: () => pick(DAYS),
  year: () => between(FIRST_YEAR, lastYear()),
} satisfies Category;
