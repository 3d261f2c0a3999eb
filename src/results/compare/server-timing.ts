import { groupBy } from '../../base/lists.ts';
import { Aggregate } from '../../metrics/aggregate.ts';
import { builtIn } from '../../metrics/definitions.ts';
import type { SeriesKey } from '../../metrics/delta.ts';
import { isInStage } from '../../metrics/groups.ts';
import { Cell, readCells } from '../details/cell.ts';
import type { RunRecord } from '../record.ts';
import { runningTime, type Span } from '../timeline.ts';
import type { Measure } from './measures.ts';

export const isServerTiming = ({ metric }: SeriesKey): boolean => metric.name === builtIn.http_req_server_timing.name;

/** The samples of each name in Server-Timing headers. All names together would mean nothing. */
export function timingSamples(record: RunRecord, counts: (span: Span) => boolean) {
  const own = record.totals.filter(
    ([key, { count }]) => isServerTiming(key) && count > 0 && !isInStage(key.tags.group ?? ''),
  );
  if (own.length === 0) return [];
  const { tracks, slices } = record.details.state;
  const load = slices.filter(counts).map((slice) => ({
    time: runningTime([slice]),
    cells: [...readCells(slice.bytes, tracks)].filter(([track]) => isServerTiming(tracks[track]!)),
  }));
  return groupBy(own, ([{ tags }]) => tags.timing ?? '').map((series) => {
    const [{ metric, tags }] = series[0]!;
    const total = new Aggregate('trend');
    for (const [, aggregate] of series) total.merge(aggregate);
    const parts: NonNullable<Measure['samples']>['slices'] = load.map(({ time, cells }) => ({
      time,
      sketch: Cell.join(cells.flatMap(([track, cell]) => (tracks[track]!.tags.timing === tags.timing ? cell : []))),
    }));
    return { metric, endpoint: `Server-Timing ${tags.timing ?? ''}`, total, slices: parts };
  });
}
