// What the server's own figures show. These say what happened together, and not what caused what.

import { sumOf } from '../../../base/lists.ts';
import type { Breakdown } from '../../../metrics/breakdown.ts';
import type { SourceNote } from '../../../metrics/notes.ts';
import { ENDPOINT_ROWS } from '../../endpoints.ts';
import { type TimingRow, timingRows, withoutOrigin } from '../../observed-tables.ts';
import { label } from '../rows.ts';
import type { Tracks } from '../tracks.ts';
import { clock, count, percent, span, time } from '../units.ts';
import type { Finding } from '../view.ts';

const MIN_RESPONSES = 10;
/** Past the upper bound a timing ran in parallel with itself, and is no part of the request's time. */
const SHARE = { least: 0.5, most: 1.05 };
/** Names for all of the server's time, which say nothing of where it went. */
const WHOLE = /^(total|overall|all|request|req|response|server|dur|duration|elapsed)([-_]?time)?$/i;
const MAX_OTHERS = 2;

/** CPU is full from this share on, if it stays there for so many readings. */
const FULL = { share: 0.9, readings: 3 };
/** A process that never gets past this percentage seems to have one thread's worth of work to give. */
const ONE_CORE = 115;
/** Two moments are about the same within this many milliseconds, or this share of the load. */
const NEAR = { ms: 3000, share: 0.1 };
const MAX_GAPS = 3;

const wholePercent = (share: number): string => percent(Math.min(1, Number(share.toFixed(2))));

/** The endpoints that spent most of their time in one of their Server-Timing entries. */
export function serverTime(breakdown: Breakdown): Finding | undefined {
  const rows = timingRows(breakdown, ENDPOINT_ROWS.full).filter(
    ({ timing, times, share }) =>
      times.count >= MIN_RESPONSES && share >= SHARE.least && share <= SHARE.most && !WHOLE.test(timing),
  );
  // Of two that each took most of the time, one lies within the other, and the inner one says more.
  const isInnermost = (row: TimingRow): boolean => row === rows.findLast(({ endpoint }) => endpoint === row.endpoint);
  const [first, ...others] = rows.filter(isInnermost);
  if (first === undefined) return undefined;
  const told = ({ endpoint, share, timing }: TimingRow): string =>
    `${label(withoutOrigin(endpoint)).trim()} spent ${wholePercent(share)} of its time in ${label(timing)}`;
  const more = others.slice(0, MAX_OTHERS).map((row) => ` ${told(row)}.`);
  return {
    kind: 'server-time',
    title: told(first),
    detail: `That is by the server's own Server-Timing header: ${time(first.times.mean)} on average, and ${time(first.times.percentile(95))} at p95.${more.join('')}`,
  };
}

interface FullCpu {
  source: SourceNote;
  metric: string;
  isOneCore: boolean;
  at: number;
  /** Its mean while it was full, and for how many milliseconds it was. */
  level: number;
  length: number;
}

function fullCpu(source: SourceNote, { metric, full }: SourceNote['cpu'][number], tracks: Tracks): FullCpu[] {
  const read = tracks.overTime(metric).flatMap((cell, index) => {
    const { from, to, phase } = tracks.spans[index]!;
    return cell === undefined || phase !== 'load' ? [] : { from, to, cell };
  });
  const isOneCore = !metric.endsWith('host_cpu') && read.every(({ cell }) => cell.mean < ONE_CORE);
  // Of a process on another machine, the number of cores is unknown.
  if (!isOneCore && metric.endsWith('process_cpu')) return [];
  const isFull = ({ cell }: (typeof read)[number]): boolean => cell.mean >= (isOneCore ? 100 : full) * FULL.share;
  let [start, readings] = [0, 0];
  for (const [index, each] of read.entries()) {
    if (isFull(each)) readings += each.cell.count;
    else [start, readings] = [index + 1, 0];
    if (readings < FULL.readings) continue;
    const high = read.slice(start).filter(isFull);
    const level = sumOf(high, ({ cell }) => cell.sum) / sumOf(high, ({ cell }) => cell.count);
    return [{ source, metric, isOneCore, at: high[0]!.to, level, length: sumOf(high, ({ from, to }) => to - from) }];
  }
  return [];
}

/** When a server's CPU was first full. `knee` is when throughput levelled off, if it did. */
export function serverCpu(
  sources: readonly SourceNote[],
  tracks: Tracks,
  knee: number | undefined,
): Finding | undefined {
  const isAtKnee = ({ at }: FullCpu): boolean =>
    knee !== undefined && Math.abs(knee - at) <= Math.max(NEAR.ms, tracks.seconds * 1000 * NEAR.share);
  const all = sources.flatMap((source) => source.cpu.flatMap((cpu) => fullCpu(source, cpu, tracks)));
  const first = all.sort((a, b) => a.at - b.at).find(isAtKnee) ?? all[0];
  if (first === undefined) return undefined;
  const { source, metric, isOneCore, at, level, length } = first;
  const isNear = isAtKnee(first);
  const scale = isOneCore ? ' of one core' : metric.endsWith('host_cpu') ? '' : ', all of its cores,';
  const elsewhere = knee === undefined || isNear ? '' : ` Throughput levelled off at ${clock(knee)}.`;
  return {
    kind: 'server-cpu',
    title: `The server's CPU reached ${count(level)}%${scale} at ${clock(at)}${isNear ? ', where throughput levelled off' : ''}`,
    detail: `${label(metric)}, read from ${label(source.label)}, was about that high for ${span(length)}.${elsewhere} That may be the limit, but does not prove it.`,
    at,
  };
}

/** `origin` is when the load began. */
export function gaps(sources: readonly SourceNote[], origin: number): Finding | undefined {
  const broken = sources.filter((source) => source.gaps.length > 0).slice(0, MAX_GAPS * 3);
  if (broken.length === 0) return undefined;
  const told = broken.map((source) => {
    const times = source.gaps
      .slice(0, MAX_GAPS)
      .map(({ from, to }) => `from ${clock(from - origin)} to ${clock(to - origin)}`);
    const more = source.gaps.length > MAX_GAPS ? ' and later' : '';
    return `No readings of ${label(source.label)} ${times.join(', ')}${more}: ${label(source.gaps[0]!.reason)}.`;
  });
  return { kind: 'gaps', title: "The server's figures have gaps", detail: told.join(' ') };
}
