import { printable } from '../base/text.ts';

/** The first few of some names from an input. */
export function listed(names: Iterable<string>, most = 3): string {
  const all = [...new Set(names)];
  const shown = all.slice(0, most).map((name) => printable(name.slice(0, 120)));
  return shown.join(', ') + (all.length > most ? ` and ${all.length - most} more` : '');
}

/** Where a script differs from its input. A large input has the same problem many times, which makes one note. */
export class Differences {
  private readonly places = new Map<string, Set<string>>();

  /** In `problem`, `%s` stands for the places. */
  add(problem: string, place: string): void {
    this.places.set(problem, (this.places.get(problem) ?? new Set<string>()).add(place));
  }

  notes(): string[] {
    return [...this.places].map(([problem, places]) => problem.replace('%s', () => listed(places)));
  }
}
