import { maskUrls, maskUrlsIn, URL_MASK } from '../base/redaction.ts';
import type { SeriesKey } from '../metrics/delta.ts';
import type { Notes } from '../metrics/notes.ts';
import { maskSelector } from '../metrics/selector.ts';
import type { Entry, Header } from './entries.ts';
import { relabel } from './timeline.ts';

const NUMBERED_MASK = /\*{4}\(\d+\)/;

/**
 * Hides credentials in everything that enters a run's record. Stored runs pass through it again when they are read, so
 * a run that an earlier release saved shows no more than a new one, and its endpoints have the same names.
 */
export class RecordMasks {
  /**
   * The tag values that thresholds select by. Each gets a numbered mask, such as `****(1)`. With the plain mask, a
   * threshold on `?code=A` would also count the requests for `?code=B`.
   */
  private readonly selected = new Map<string, string>();
  private count = 0;

  /** Masks the name of a sub-metric. Call it before that metric has samples. */
  selector(name: string): string {
    return maskSelector(name, (value) => {
      if (!this.selected.has(value) && maskUrls(value) !== value) {
        const masked = NUMBERED_MASK.test(value) ? value : maskUrls(value, `${URL_MASK}(${++this.count})`);
        this.selected.set(value, masked).set(masked, masked);
      }
      return this.tagValue(value);
    });
  }

  tagValue(value: string): string {
    return this.selected.get(value) ?? maskUrls(value);
  }

  header(header: Header): Header {
    const thresholds = Object.entries(header.thresholds).map(([name, sources]) => [this.selector(name), sources]);
    return {
      ...header,
      test: maskUrls(header.test),
      script: maskUrls(header.script),
      options: maskUrlsIn(header.options),
      // Without a prototype, because a metric can be named `__proto__`.
      thresholds: Object.assign(Object.create(null), Object.fromEntries(thresholds)),
    };
  }

  entry(entry: Entry): Entry {
    if (entry.kind === 'header') return entry;
    if (entry.kind === 'end') {
      const { reason, breaches } = entry.ending;
      const masked = breaches.map((breach) => ({ ...breach, metric: this.selector(breach.metric) }));
      return { ...entry, ending: { ...entry.ending, reason: reason && maskUrls(reason), breaches: masked } };
    }
    const failures = maskUrlsIn(entry.failures);
    const notes = entry.notes && this.notes(entry.notes);
    if (entry.kind === 'window')
      return {
        ...entry,
        failures,
        notes,
        errors: maskUrlsIn(entry.errors),
        series: entry.series.map(this.series, this),
      };
    const { slices, step, folded } = entry.timeline;
    const { details } = entry;
    return {
      ...entry,
      failures,
      notes,
      errors: maskUrlsIn(entry.errors),
      totals: entry.totals.map(([key, total]) => [this.series(key), total]),
      timeline: { slices: slices.map((slice) => relabel(slice, maskUrls)), step, folded },
      details: details && { ...details, tracks: details.tracks.map(this.series, this) },
    };
  }

  private notes({ periods, cells, ...rest }: Partial<Notes>): Partial<Notes> {
    const named = <T extends { metric: string }>(each: T): T => ({ ...each, metric: this.selector(each.metric) });
    return {
      ...maskUrlsIn(rest),
      ...(periods && { periods: periods.map(named) }),
      ...(cells && { cells: cells.map(named) }),
    };
  }

  private series({ metric, tags }: SeriesKey): SeriesKey {
    return {
      metric,
      tags: Object.fromEntries(Object.entries(tags).map(([key, value]) => [key, this.tagValue(value)])),
    };
  }
}
