import type { Log, LogEntry } from '../base/log.ts';
import type { ScriptError } from '../runtime/tracer.ts';

export interface CountedError extends ScriptError {
  count: number;
}

/** Past this many different errors, or warnings, further ones are no longer logged. */
const MOST_LOGGED = 30;

export const errorEntry = ({ message, place, detail }: ScriptError, stage?: string): LogEntry => ({
  level: 'error',
  message,
  fields: { ...(place !== '' && { at: place }), ...(stage !== undefined && { stage }) },
  detail,
});

/** Logs each error and warning once, however many workers meet it and however often, and counts the errors. */
export class Problems {
  private readonly errors = new Map<string, CountedError>();
  private readonly warnings = new Set<string>();
  private readonly log: Log;

  constructor(log: Log) {
    this.log = log;
  }

  error(key: string, error: ScriptError): void {
    if (this.errors.has(key)) return;
    this.errors.set(key, { ...error, count: 0 });
    this.logFirst(this.errors.size, errorEntry(error), 'errors are counted in the summary, but');
  }

  repeat(key: string, count: number): void {
    this.errors.get(key)!.count += count;
  }

  warn(key: string, entry: LogEntry): void {
    if (this.warnings.has(key)) return;
    this.warnings.add(key);
    this.logFirst(this.warnings.size, entry, 'warnings are');
  }

  /** The commonest first. */
  counted(): CountedError[] {
    return [...this.errors.values()].sort((a, b) => b.count - a.count);
  }

  private logFirst(number: number, entry: LogEntry, subject: string): void {
    if (number <= MOST_LOGGED) this.log(entry);
    else if (number === MOST_LOGGED + 1) this.log({ level: 'warning', message: `Further ${subject} not logged.` });
  }
}
