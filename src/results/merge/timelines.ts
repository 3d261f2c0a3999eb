import { sumOf } from '../../base/lists.ts';
import { Aggregate } from '../../metrics/aggregate.ts';
import { Sketch } from '../sketch.ts';
import { isLoad, joinSlices, MAX_SLICES, type Sketches, type Slice, Timeline, type Windows } from '../timeline.ts';

/** The gauges of which each machine has a share. Of any other, the newest sample counts. */
export const SHARED_GAUGES = ['vus', 'vus_max'];

const SECOND = 1000;

type Level = Pick<Aggregate, 'count' | 'mean' | 'min' | 'max' | 'last'>;

/** The level of several machines together, from theirs over the same time. */
export function addLevels(levels: readonly Level[]): Aggregate {
  const sum = (key: keyof Level): number => levels.reduce((total, level) => total + level[key], 0);
  const count = levels.reduce((most, level) => Math.max(most, level.count), 0);
  const numbers = { count, sum: sum('mean') * count, min: sum('min'), max: sum('max'), last: sum('last'), lastAt: 0 };
  return Object.assign(new Aggregate('gauge'), numbers);
}

function withLevels(joined: Sketches, parts: readonly (Sketches | undefined)[]): Sketches {
  const result = new Map(joined);
  for (const name of SHARED_GAUGES.filter((each) => joined.has(each)))
    result.set(name, Sketch.of(addLevels(parts.flatMap((part) => part?.get(name) ?? []))));
  return result;
}

/** One slice for the slices that each machine has in the same stretch of time. */
function across(byMachine: readonly Slice[][], span: Pick<Slice, 'from' | 'to' | 'phase' | 'windows'>): Slice {
  const own = byMachine.filter((slices) => slices.length > 0).map(joinSlices);
  const joined = joinSlices(own);
  const metrics = withLevels(
    joined.metrics,
    own.map(({ metrics }) => metrics),
  );
  return { ...joined, ...span, paused: joined.paused / own.length, metrics };
}

/** Lays the loads side by side. Each moves by up to half a slice, so that none of its slices is cut or paired up. */
export function sideBySide<Own extends Windows>(timelines: readonly { slices: readonly Own[]; step: number }[]) {
  const loads = timelines.map(({ slices }) => slices.filter(isLoad));
  const origin = Math.min(...loads.flatMap((slices) => slices[0]?.from ?? []));
  const length = Math.max(...loads.flatMap((slices) => slices.at(-1)?.to ?? [])) - origin;
  let step = Math.max(1, ...timelines.map(({ step }) => step));
  while (length / (step * SECOND) > MAX_SLICES - 4) step *= 2;
  const width = step * SECOND;

  const cells = new Map<number, { byMachine: Own[][]; to: number }>();
  for (const [machine, slices] of loads.entries()) {
    const start = slices[0]?.from ?? origin;
    const shift = origin + Math.round((start - origin) / width) * width - start;
    for (const slice of slices) {
      const index = Math.floor(((slice.from + slice.to) / 2 + shift - origin) / width);
      const cell = cells.get(index) ?? { byMachine: loads.map(() => []), to: Number.NEGATIVE_INFINITY };
      cell.byMachine[machine]!.push(slice);
      cell.to = Math.max(cell.to, slice.to + shift);
      cells.set(index, cell);
    }
  }

  let from = origin;
  const columns = [...cells]
    .sort(([a], [b]) => a - b)
    .map(([index, { byMachine, to: end }]) => {
      if (!cells.has(index - 1)) from = Math.max(from, origin + index * width);
      const phase = byMachine.flat().every((slice) => slice.phase === 'warm-up') ? 'warm-up' : 'load';
      const present = byMachine.filter((slices) => slices.length > 0);
      const paused = sumOf(present.flat(), (slice) => slice.paused) / present.length;
      const span: Windows = { from, to: Math.max(from, end), phase, paused, windows: step };
      from = span.to;
      return { span, byMachine };
    });
  return { columns, step };
}

export function mergeTimelines(timelines: readonly Timeline[]): Timeline {
  const { columns, step } = sideBySide<Slice>(timelines);
  const slices = columns.map(({ span, byMachine }) => across(byMachine, span));
  for (const phase of ['setup', 'teardown'] as const) {
    const byMachine = timelines.map((timeline) => timeline.slices.filter((slice) => slice.phase === phase));
    const all = byMachine.flat();
    if (all.length === 0) continue;
    const [from, to] = [Math.min(...all.map(({ from }) => from)), Math.max(...all.map(({ to }) => to))];
    // One machine's stage may have run beside another's load, but slices cannot overlap.
    const edge = phase === 'setup' ? (slices[0]?.from ?? to) : (slices.at(-1)?.to ?? from);
    const span = phase === 'setup' ? { from: Math.min(from, edge), to: edge } : { from: edge, to: Math.max(to, edge) };
    slices.splice(phase === 'setup' ? 0 : slices.length, 0, across(byMachine, { ...span, phase, windows: 1 }));
  }
  const merged = new Timeline({ slices: [], step, folded: timelines.some(({ folded }) => folded) });
  for (const slice of slices) merged.addSlice(slice);
  return merged;
}
