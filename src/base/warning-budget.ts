const MAX_OF_A_KIND = 30;
const MAX_KINDS = 100;

/** Lets each warning through once, and only so many of a kind, so that a flood of one kind cannot hide another. */
export class WarningBudget {
  private readonly seen = new Set<string>();
  private readonly counts = new Map<string, number>();

  /** `overflow` is the first warning of its kind that is one too many. */
  admit(key: string, message: string): 'log' | 'overflow' | 'drop' {
    if (this.seen.has(key)) return 'drop';
    // Warnings of a kind begin alike, up to the first name, number or path that they quote.
    let kind = /^[^"'\d:/\\]{0,40}/.exec(message)![0];
    if (!this.counts.has(kind) && this.counts.size >= MAX_KINDS) kind = '';
    const count = this.counts.get(kind) ?? 0;
    if (count > MAX_OF_A_KIND) return 'drop';
    this.seen.add(key);
    this.counts.set(kind, count + 1);
    return count < MAX_OF_A_KIND ? 'log' : 'overflow';
  }
}
