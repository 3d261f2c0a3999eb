import { isRecord } from '../../options/readers.ts';

/** k6 writes every option, with null or an empty text for each that is not set. */
function withoutUnset(value: unknown, depth: number): unknown {
  if (!isRecord(value) || depth === 0) return value;
  const entries = Object.entries(value).map(([key, each]) => [key, withoutUnset(each, depth - 1)]);
  return Object.fromEntries(entries.filter(([, each]) => each !== null));
}

/** The options in the metadata of one of k6's archives, as a script would export them. */
export function k6Options(written: Record<string, unknown>): Record<string, unknown> {
  // Three levels reach the fields of a scenario.
  const options = withoutUnset(written, 3) as Record<string, unknown>;
  // Beside the shortcuts, a scenario can only be the one that k6 derived from them.
  if (['duration', 'iterations', 'stages'].some((key) => key in options)) delete options.scenarios;
  return options;
}
