import { isDeepStrictEqual } from 'node:util';
import { invalid } from '../../base/failure.ts';
import { OptionError } from '../../options/readers.ts';
import { compare, parseSegment, readSegment, type Segment } from '../../options/segments.ts';
import type { Header } from '../entries.ts';
import type { RunRecord } from '../record.ts';

/** The run of one machine. */
export interface Part {
  name: string;
  record: RunRecord;
}

/** How the note begins that marks a merged run. */
export const MERGED_FROM = 'Merged from';

type Settings = Record<string, unknown>;

/** These may differ from machine to machine. */
const LOCAL = ['executionSegment', 'workers', 'agents'];

const other = ({ options }: Header): Settings => options.other as Settings;

const prefixed = (what: string, settings: Settings): [string, unknown][] =>
  Object.entries(settings).map(([key, value]) => [`${what} ${key}`, value]);

/** What all parts must agree on, by the words that a message has for it. */
function settingsOf(header: Header, areSegments: boolean): Map<string, unknown> {
  const thresholds = Object.fromEntries(Object.entries(header.thresholds).filter(([, each]) => each.length > 0));
  const judged = [...prefixed('the thresholds on', thresholds), ['--strict', header.summary.strict] as const];
  if (!areSegments) return new Map(judged);
  const shared = Object.fromEntries(Object.entries(other(header)).filter(([key]) => !LOCAL.includes(key)));
  return new Map([...prefixed('the scenario', header.options.scenarios), ...prefixed('the option', shared), ...judged]);
}

/** Refuses parts that are not of one test. */
export function checkAlike(parts: readonly Part[], areSegments: boolean): void {
  const [first, ...others] = parts as [Part, ...Part[]];
  const expected = settingsOf(first.record.header, areSegments);
  for (const { name, record } of others) {
    const found = settingsOf(record.header, areSegments);
    // k6's JSON output has no thresholds of sub-metrics, nor of metrics without a sample.
    const isPartial = record.header.machine === null || first.record.header.machine === null;
    for (const key of new Set([...expected.keys(), ...found.keys()])) {
      if (isDeepStrictEqual(expected.get(key), found.get(key)) || (isPartial && expected.has(key) !== found.has(key)))
        continue;
      throw invalid(`${first.name} and ${name} are not parts of one test: they differ in ${key}.`);
    }
  }
  const types = new Map<string, [type: string, part: string]>();
  for (const { name, record } of parts) {
    for (const metric of [...record.header.metrics, ...record.metrics.values()]) {
      const [type, part] = types.get(metric.name) ?? [metric.type, name];
      if (type !== metric.type)
        throw invalid(`The metric "${metric.name}" is a ${type} in ${part}, but a ${metric.type} in ${name}.`);
      types.set(metric.name, [type, part]);
    }
  }
}

function segmentOf({ name, record }: Part): Segment & { name: string; text: string } {
  const given = other(record.header).executionSegment;
  if (record.header.caveats.some((caveat) => caveat.startsWith(MERGED_FROM)))
    throw invalid(`${name} is a total that merge has saved, and no part. Leave it out, and give the parts themselves.`);
  if (given === undefined) {
    throw invalid(
      `${name} was not run with --execution-segment. To add up runs that each ran a whole test, pass --ignore-segments.`,
    );
  }
  try {
    const text = readSegment(given, `${name}: executionSegment`);
    return { ...parseSegment(text), name, text };
  } catch (error) {
    throw error instanceof OptionError ? invalid(error.message) : error;
  }
}

/** The stretches of the test that no part has run, such as `1/2:1`. Refuses parts that overlap. */
export function missingSegments(parts: readonly Part[]): string[] {
  const segments = parts.map(segmentOf).sort((a, b) => compare(a.from, b.from));
  for (const [index, next] of segments.slice(1).entries()) {
    const last = segments[index]!;
    if (compare(last.to, next.from) <= 0) continue;
    throw invalid(
      `The segments of ${last.name} (${last.text}) and ${next.name} (${next.text}) overlap, so load would be counted twice. Leave one out.`,
    );
  }
  // Each fraction has one spelling.
  const ends = ['0', ...segments.flatMap(({ text }) => text.split(':')), '1'];
  return ends.flatMap((from, at) => (at % 2 === 0 && from !== ends[at + 1] ? `${from}:${ends[at + 1]}` : []));
}
