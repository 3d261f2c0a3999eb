import { groupBy } from '../../base/lists.ts';
import { maskUrls } from '../../base/redaction.ts';
import { Aggregate } from '../../metrics/aggregate.ts';
import { tagsRead } from '../../metrics/breakdown.ts';
import type { SeriesKey } from '../../metrics/delta.ts';
import { matches, parseSelector } from '../../metrics/selector.ts';
import { bucketSpread } from '../../results/details/cell.ts';
import { foldedName, MAX_TRACKS, MAX_URLS } from '../../results/details/track-table.ts';
import type { RunRecord } from '../../results/record.ts';
import { PHASES } from '../../results/series-table.ts';
import { type Keyed, type Source, selectedBy, selector } from './figures.ts';
import type { Tags } from './plans.ts';
import { label } from './rows.ts';
import type { DetailsView } from './view.ts';

export const shownTag = (key: string, value: string): string =>
  label(key === 'group' ? value.replace(/^::/, '').replaceAll('::', ' › ') : value);

/** Gives a series the tags that the page's tables show. */
function tagShower({ totals, header }: RunRecord): (series: SeriesKey) => Tags {
  const named = totals.flatMap(([series]) => (series.tags.name === undefined ? [] : series));
  const folded = new Set(
    groupBy(named, ({ metric }) => metric.name)
      .filter((own) => new Set(own.map(({ tags }) => `${tags.method} ${tags.name}`)).size > MAX_URLS)
      .map((own) => own[0]!.metric.name),
  );
  const subMetrics = Object.keys(header.thresholds).map((name) => ({ name, ...parseSelector(name) }));
  return ({ metric, tags }) => {
    const shown: Record<string, string> = {};
    for (const key of tagsRead(metric.name)) {
      const value = tags[key];
      if (value === undefined) continue;
      shown[key] = shownTag(
        key,
        key === 'name' ? maskUrls(folded.has(metric.name) ? foldedName(value) : value) : value,
      );
    }
    const selecting = subMetrics.filter(
      (each) => each.metric === metric.name && each.tags.length > 0 && matches(each, tags),
    );
    return Object.assign(shown, ...selecting.map(({ name }) => selectedBy(label(name))));
  };
}

const hasScenario = ({ tags }: SeriesKey): boolean => tags.scenario !== undefined;

/** `origin` is when the load began. */
export function detailsView(record: RunRecord, origin: number): DetailsView {
  const { tracks, slices, width } = record.details.state;
  const tagsOf = tagShower(record);
  const metrics = groupBy(tracks, ({ metric }) => `${metric.type} ${metric.name}`).map((own) => own[0]!.metric);
  const texts = new Map<string, number>();
  const placeOf = (text: string): number => texts.get(text) ?? texts.set(text, texts.size).size - 1;
  const lasting = slices.filter(({ from, to }) => to > from);
  return {
    metrics: metrics.map(({ name, type, contains }) => ({ name, type, contains })),
    tracks: tracks.map((track) => [
      metrics.findIndex(({ name, type }) => name === track.metric.name && type === track.metric.type),
      ...Object.entries(tagsOf(track)).flat().map(placeOf),
    ]),
    texts: [...texts.keys()],
    spans: lasting.map(({ from, to, phase, paused }) => ({ from: from - origin, to: to - origin, phase, paused })),
    cells: lasting.map(({ bytes }) => Buffer.from(bytes).toString('base64')),
    phases: PHASES.map((name) => name.replace('http_req_', '').replace('_handshaking', '')),
    spread: bucketSpread(width),
    isCrowded: tracks.length > MAX_TRACKS,
    isPartial: tracks.length > 0 && !tracks.some(hasScenario) && record.totals.some(([series]) => hasScenario(series)),
  };
}

interface Total extends Keyed {
  aggregate: Aggregate;
}

/** The whole run's figures, as exact as its summary's. */
export function totalsSource(record: RunRecord): Source<Total, Aggregate> {
  const tagsOf = tagShower(record);
  const measured = record.totals.filter(([, aggregate]) => aggregate.count > 0);
  return {
    seconds: record.duration / 1000,
    select: selector(
      measured.map(([series, aggregate]) => ({ metric: series.metric, tags: tagsOf(series), aggregate })),
    ),
    total: (series) => Aggregate.join(series.map(({ aggregate }) => aggregate)),
  };
}
