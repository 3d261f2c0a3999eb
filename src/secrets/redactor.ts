import type { LogEntry } from '../base/log.ts';
import type { Tags } from '../metrics/definitions.ts';
import { formsOf } from './forms.ts';

export const REDACTED = '***SECRET_REDACTED***';

/** The engine fills these from fixed words and the options. A secret such as "200" must not change what they count. */
const FIXED_TAGS = new Set([
  'status',
  'method',
  'proto',
  'scenario',
  'expected_response',
  'error_code',
  'tls_version',
  'ocsp_status',
  'vu',
  'iter',
]);
/** The shortest beginning of a secret that is redacted where a text was truncated. */
const MIN_PREFIX_LENGTH = 6;
/** What follows a truncated text in a message. */
const ELLIPSIS = /\\?["'`]?(\.\.\.|…)/y;
/** `JSON.parse` quotes ten characters on each side of a fault. They can be any piece of a secret, however short. */
const JSON_EXCERPT = /Unexpected token '.{1,6}?', (?=\.{0,3}\\*").{1,140}? is not valid JSON/gs;

/** The first two characters as one number. Past the end of the text, the second counts as 0. */
const pairAt = (text: string, at: number): number => (text.charCodeAt(at) << 16) | text.charCodeAt(at + 1);

/** Where `form`, or a beginning of it that was cut short, ends if it starts at `at`. Otherwise 0. */
function endOfForm(text: string, at: number, form: string, mayBeCut: boolean): number {
  let length = 0;
  while (length < form.length && text.charCodeAt(at + length) === form.charCodeAt(length)) length++;
  if (length === form.length) return at + length;
  // The secret may go on with the same characters as the ellipsis, so the cut can be before the first difference.
  for (let end = at + length; end >= at + MIN_PREFIX_LENGTH; end--) {
    ELLIPSIS.lastIndex = end;
    if ((mayBeCut && end === text.length) || ELLIPSIS.test(text)) return end;
  }
  return 0;
}

/** Removes known secrets from text. */
export class Redactor {
  /** By their first two characters, so that a text is read once however many secrets there are. */
  private readonly forms = new Map<number, Set<string>>();
  private readonly sparedTags = new Set<string>();

  get isIdle(): boolean {
    return this.forms.size === 0;
  }

  add(secret: string): void {
    for (const form of formsOf(secret))
      this.forms.set(pairAt(form, 0), (this.forms.get(pairAt(form, 0)) ?? new Set<string>()).add(form));
  }

  /** For a value that a threshold selects by: redacting it would leave the threshold without samples. */
  spareTag(key: string, value: string): void {
    this.sparedTags.add(`${key}:${value}`);
  }

  /** Secrets that overlap become one mark. `mayBeCut` says that the text may end in the middle of one. */
  text(given: string, mayBeCut = false): string {
    if (this.isIdle) return given;
    const text = given.replace(JSON_EXCERPT, `Unexpected token, "${REDACTED}" is not valid JSON`);
    let result = '';
    let done = 0;
    for (let at = 0; at < text.length; at++) {
      const end = Math.max(
        this.endOfSecret(text, at, mayBeCut),
        this.forms.has(text.charCodeAt(at) << 16) ? at + 1 : 0,
      );
      if (end <= done) continue;
      if (at >= done) result += text.slice(done, at) + REDACTED;
      done = end;
    }
    return result + text.slice(done);
  }

  /** A copy of plain data, in which keys are redacted too. */
  data<T>(value: T): T {
    if (this.isIdle) return value;
    if (typeof value === 'string') return this.text(value) as T;
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
    if (Array.isArray(value)) return value.map((each) => this.data(each)) as T;
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [this.name(key), this.data(each)])) as T;
  }

  tags(tags: Tags): Tags {
    const isSpared = (key: string, value: string): boolean =>
      FIXED_TAGS.has(key) || this.sparedTags.has(`${key}:${value}`);
    return Object.fromEntries(
      Object.entries(tags).map(([key, value]) =>
        isSpared(key, value) ? [key, value] : [this.name(key), this.text(value)],
      ),
    );
  }

  entry(entry: LogEntry): LogEntry {
    if (this.isIdle) return entry;
    const { level, message, fields, detail } = entry;
    // The logger reads `source`, so it must stay as it is.
    const shown = fields && { ...this.data(fields), ...(fields.source !== undefined && { source: fields.source }) };
    return { level, message: this.text(message), fields: shown, detail: detail && this.text(detail) };
  }

  /** Code looks keys up, so a short secret must not spoil one that is a plain word. */
  private name(key: string): string {
    return /^[a-zA-Z_]{0,20}$/.test(key) ? key : this.text(key);
  }

  /** Where the longest secret that begins at `at` ends, or 0. */
  private endOfSecret(text: string, at: number, mayBeCut: boolean): number {
    let end = 0;
    const forms = this.forms.get(pairAt(text, at));
    if (forms === undefined) return 0;
    for (const form of forms) end = Math.max(end, endOfForm(text, at, form, mayBeCut));
    return end;
  }
}
