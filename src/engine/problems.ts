import type { Log, LogEntry } from '../base/log.ts';
import { WarningBudget } from '../base/warning-budget.ts';
import type { CountedError } from '../results/summary.ts';
import type { ScriptError } from '../runtime/tracer.ts';

/** Past this many different errors, further ones are no longer logged. */
const MAX_LOGGED = 30;

export const errorEntry = ({ message, place, detail }: ScriptError, stage?: string): LogEntry => ({
  level: 'error',
  message,
  fields: { ...(place !== '' && { at: place }), ...(stage !== undefined && { stage }) },
  detail,
});

/** Logs each error and warning once, however many workers meet it and however often, and counts the errors. */
export class Problems {
  private readonly errors = new Map<string, CountedError>();
  private readonly warnings = new WarningBudget();
  private readonly log: Log;

  constructor(log: Log) {
    this.log = log;
  }

  error(key: string, error: ScriptError): void {
    if (this.errors.has(key)) return;
    this.errors.set(key, { ...error, count: 0 });
    if (this.errors.size <= MAX_LOGGED) this.log(errorEntry(error));
    else if (this.errors.size === MAX_LOGGED + 1)
      this.log({ level: 'warning', message: 'Further errors are counted in the summary, but not logged.' });
  }

  repeat(key: string, count: number): void {
    this.errors.get(key)!.count += count;
  }

  warn(key: string, entry: LogEntry): void {
    const verdict = this.warnings.admit(key, entry.message);
    if (verdict === 'log') this.log(entry);
    else if (verdict === 'overflow')
      this.log({ level: 'warning', message: `Further warnings like this one are not logged: ${entry.message}` });
  }

  /** The commonest first. */
  counted(): CountedError[] {
    return [...this.errors.values()].sort((a, b) => b.count - a.count);
  }
}
