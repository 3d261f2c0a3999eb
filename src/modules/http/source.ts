import type { HopResult } from './hop-result.ts';

/** Where a response keeps its hop. A symbol rather than a private field, which a Proxy around the response could not read. */
export const SOURCE = Symbol('source');

/** Undefined unless the value is an HTTP response. */
export const resultOf = (value: unknown): HopResult | undefined =>
  (value as { [SOURCE]?: HopResult } | null | undefined)?.[SOURCE];
