import { groupBy, sumOf } from '../../base/lists.ts';
import type { Breakdown } from '../../metrics/breakdown.ts';
import type { Notes } from '../../metrics/notes.ts';
import { shorten } from '../../render/format.ts';
import { traceLink } from '../observed-tables.ts';
import { groupLabel, label, sampleOf } from './rows.ts';
import type { CheckSampleRow, TraceRow } from './view.ts';

/** A run keeps no more than this of either, but an upload may hold anything. */
const MAX_ITEMS = 60;
const MAX_LINK_LENGTH = 4000;
/** What all samples may take of a page, in which each `<` is six bytes. */
const MAX_SAMPLE_BYTES = 300_000;

/** Drops what does not fit. Each check's first sample comes before any second one. */
function fitted(rows: CheckSampleRow[]): CheckSampleRow[] {
  const kept = rows.map((row): CheckSampleRow => ({ ...row, samples: [] }));
  const turns = rows.flatMap(({ samples }, row) => samples.map((sample, turn) => ({ sample, turn, row })));
  let room = MAX_SAMPLE_BYTES;
  for (const { sample, row } of turns.sort((a, b) => a.turn - b.turn)) {
    room -= Buffer.byteLength(JSON.stringify(sample).replaceAll('<', '\\u003c'));
    if (room >= 0) kept[row]!.samples.push(sample);
  }
  return kept.filter(({ samples }) => samples.length > 0);
}

/** `origin` is when the load began. */
export function checkSampleRows({ checkSamples }: Notes, breakdown: Breakdown, origin: number): CheckSampleRow[] {
  const checks = checkSamples.length === 0 ? [] : [...breakdown.checks.values()];
  const rows = groupBy(checkSamples.slice(0, MAX_ITEMS), ({ check }) => JSON.stringify(check)).map((samples) => {
    const { group = '', name = '' } = samples[0]!.check ?? {};
    const own = checks.filter((check) => check.group === group && check.name === name);
    return {
      group: groupLabel(group),
      name: label(name),
      fails: sumOf(own, ({ outcomes }) => outcomes.count - outcomes.sum),
      samples: samples.map((sample) => ({
        ...sampleOf(sample, origin),
        method: shorten(sample.method, 20),
        outcome: label(sample.error || `HTTP ${sample.status}`),
      })),
    };
  });
  return fitted(rows.sort((a, b) => b.fails - a.fails));
}

export const traceRows = (notes: Notes, origin: number): TraceRow[] =>
  notes.traces.slice(0, MAX_ITEMS).map(({ id, time, method, name, outcome, duration, failed }) => ({
    id,
    link: notes.traceLink.length > MAX_LINK_LENGTH ? null : traceLink(notes, id),
    at: time - origin,
    method: shorten(method, 20),
    name: label(name),
    outcome: label(outcome),
    duration,
    failed,
  }));
