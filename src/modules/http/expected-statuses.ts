type Range = readonly [min: number, max: number];

export class ExpectedStatuses {
  readonly #ranges: readonly Range[];

  constructor(ranges: readonly Range[]) {
    this.#ranges = ranges;
  }

  includes(status: number): boolean {
    for (const range of this.#ranges) if (status >= range[0] && status <= range[1]) return true;
    return false;
  }
}

export const DEFAULT_STATUSES = new ExpectedStatuses([[200, 399]]);

export function expectedStatuses(...given: unknown[]): ExpectedStatuses {
  if (given.length === 0) throw new TypeError('http.expectedStatuses() needs at least one status or { min, max }.');
  return new ExpectedStatuses(
    given.map((each, index): Range => {
      const { min, max } =
        typeof each === 'number' ? { min: each, max: each } : ((each ?? {}) as Record<string, unknown>);
      if (Number.isInteger(min) && Number.isInteger(max)) return [min as number, max as number];
      throw new TypeError(`Argument ${index + 1} of http.expectedStatuses() must be a whole number or { min, max }.`);
    }),
  );
}

/** Null turns the judging of statuses off. */
export function toResponseCallback(value: unknown): ExpectedStatuses | null {
  if (value === null || value instanceof ExpectedStatuses) return value;
  throw new TypeError('A response callback must come from http.expectedStatuses(), or be null.');
}
