// Read on both sides.
import { sumOf } from '../../base/lists.ts';
import { Cell, readCells } from '../../results/details/cell.ts';
import { type Keyed, type Source, selector, splitBy, tagsOf } from './figures.ts';
import type { Tags } from './plans.ts';
import type { DetailsView, TimeSpan } from './view.ts';

/** A series over time. */
export interface Track extends Keyed {
  /** For each span of the run. Undefined where it has no samples. */
  cells: (Cell | undefined)[];
}

export const secondsOf = ({ from, to, paused }: TimeSpan): number => Math.max(0, to - from - paused) / 1000;

const indicesOf = (spans: readonly TimeSpan[], test: (span: TimeSpan) => boolean): number[] =>
  spans.flatMap((span, index) => (test(span) ? index : []));

function bytesOf(base64: string): Uint8Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

/** The series of a run's load over time. As a source of figures, it counts the spans that are in focus. */
export class Tracks implements Source<Track, Cell> {
  readonly spans: readonly TimeSpan[];
  readonly all: readonly Track[];
  readonly seconds: number;
  readonly select: Source<Track>['select'];
  /** The numbers of the spans in focus. */
  private readonly counted: readonly number[];

  private constructor(spans: readonly TimeSpan[], all: readonly Track[], counted: readonly number[]) {
    this.spans = spans;
    this.all = all;
    this.counted = counted;
    this.seconds = sumOf(counted, (index) => secondsOf(spans[index]!));
    this.select = selector(all);
  }

  /** With all but the warm-up in focus. */
  static of({ metrics, texts, tracks, spans, cells }: DetailsView): Tracks {
    const all = tracks.map(([metric, ...tags]): Track => {
      const pairs = tags.flatMap((text, at) => (at % 2 === 0 ? [[texts[text]!, texts[tags[at + 1]!]!]] : []));
      return { metric: metrics[metric!]!, tags: Object.fromEntries(pairs), cells: spans.map(() => undefined) };
    });
    for (const [index, base64] of cells.entries())
      for (const [track, cell] of readCells(bytesOf(base64), all)) all[track]!.cells[index] = cell;
    return new Tracks(
      spans,
      all,
      indicesOf(spans, ({ phase }) => phase === 'load'),
    );
  }

  /** From the first span in focus to the last. */
  get stretch(): [from: number, to: number] | undefined {
    const { spans, counted } = this;
    return counted.length === 0 ? undefined : [spans[counted[0]!]!.from, spans[counted.at(-1)!]!.to];
  }

  /** A metric that no scenario has, such as a server's CPU, stays whole. */
  inScenario(scenario: string): Tracks {
    const scoped = new Set(this.all.flatMap(({ metric, tags }) => (tags.scenario === undefined ? [] : metric.name)));
    const own = this.all.filter(({ metric, tags }) => tags.scenario === scenario || !scoped.has(metric.name));
    return new Tracks(this.spans, own, this.counted);
  }

  /** Brings the spans into focus that lie mostly between two moments, or else the one around them. */
  between(from: number, to: number): Tracks {
    const { spans } = this;
    const isIn = (moment: number, start: number, end: number): boolean => moment >= start && moment < end;
    const inside = indicesOf(spans, (span) => isIn((span.from + span.to) / 2, from, to));
    const around = indicesOf(spans, (span) => isIn((from + to) / 2, span.from, span.to));
    return new Tracks(spans, this.all, inside.length > 0 ? inside : around);
  }

  total(tracks: readonly Track[]): Cell | undefined {
    return Cell.join(this.counted.flatMap((index) => tracks.map(({ cells }) => cells[index])));
  }

  /** These tracks together, for each span whether in focus or not. */
  joined(tracks: readonly Track[]): (Cell | undefined)[] {
    return this.spans.map((_, index) => Cell.join(tracks.map(({ cells }) => cells[index])));
  }

  overTime(metric: string, tags?: Tags): (Cell | undefined)[] {
    return this.joined(this.select(metric, tags));
  }

  /** The combinations of the tags `by` that a metric has. */
  split(metric: string, by: readonly string[], tags?: Tags): Tags[] {
    return splitBy(this.select(metric, tags), by).map(({ labels }) => tagsOf(by, labels));
  }
}
