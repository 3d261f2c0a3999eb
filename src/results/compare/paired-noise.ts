import { mean, scatter, sum } from '../../base/statistics/moments.ts';
import { errorOfSeriesMean, errorOfSum, MIN_FREEDOM } from '../../base/statistics/standard-error.ts';
import { Aggregate } from '../../metrics/aggregate.ts';
import { type Measure, pooledValue, scaled } from './measures.ts';
import { MIN_SLICES, type Noise, noiseOverTime, PERCENTS } from './noise.ts';
import { roughNoise } from './rough-noise.ts';

/** Pairs come in random order, so neighbours have little in common, and more stretches than a run's can be told apart. */
const STRETCHES = 40;

const NO_SAMPLES = new Aggregate('trend');

/** The two sides of one round. Slices with the same index are a pair. */
type Round = readonly [baseline: Measure, candidate: Measure];

/** One side's rounds as one run, without the pairs in which neither side has a sample. */
function joined(rounds: readonly Round[], side: 0 | 1): Measure {
  const own = rounds.map((round) => round[side]);
  const [first] = own as [Measure];
  const slices = rounds.flatMap((round) =>
    round[side].samples!.slices.flatMap(({ sketch, time }, index) =>
      first.metric.type === 'counter' || round.some(({ samples }) => samples!.slices[index]?.sketch)
        ? { sketch: sketch ?? NO_SAMPLES, time }
        : [],
    ),
  );
  const total = Aggregate.join(own.map(({ samples }) => samples!.total))!;
  const time = sum(own.map(({ samples }) => samples!.time));
  return { ...first, value: pooledValue(own), samples: { total, time, slices } };
}

/** The noise of a figure, going by that of each block set against its partner's. The interval holds both estimates. */
function noiseOfBlocks(before: Measure, after: Measure): Noise | undefined {
  const percent = PERCENTS[before.statistic];
  const [own, other] = [before, after].map(({ samples }) => {
    const { slices } = samples!;
    const stretches = Array.from({ length: Math.min(STRETCHES, slices.length) }, (): number[] => []);
    slices.forEach(({ sketch }, index) => {
      if (sketch!.count === 0) return;
      const figure = percent === undefined ? sketch!.sum / sketch!.count : sketch!.percentile(percent);
      stretches[Math.floor((index * stretches.length) / slices.length)]!.push(Math.log(figure));
    });
    return stretches.map(mean);
  }) as [number[], number[]];
  const moves = other.map((value, index) => value - own[index]!).filter(Number.isFinite);
  if (moves.length < MIN_SLICES) return undefined;
  const { error, freedom } = errorOfSeriesMean(moves);
  const offset = mean(moves) - Math.log(after.value / before.value);
  return { freedom, reach: (errors) => [Math.max(0, errors * error - offset), Math.max(0, errors * error + offset)] };
}

/**
 * A few held-up blocks can hold all of one side's slowest samples, and so move its percentile with what looks like
 * little noise. So the interval also takes in that of the blocks' own percentiles.
 */
function withBlocks(noise: Noise, before: Measure, after: Measure): Noise | undefined {
  if (!(before.statistic in PERCENTS)) return noise;
  const blocks = noiseOfBlocks(before, after);
  return (
    blocks && {
      freedom: Math.min(noise.freedom, blocks.freedom),
      reach(errors) {
        const [[down, up], [lower, higher]] = [noise.reach(errors), blocks.reach(errors)];
        return [Math.max(down, lower), Math.max(up, higher)];
      },
    }
  );
}

/** Adds whatever the rounds differ from each other by more than their pairs explain. */
function withRounds(within: Noise, rounds: readonly Round[]): Noise {
  const moves = rounds.map(([a, b]) => scaled(b, b.value) - scaled(a, a.value)).filter(Number.isFinite);
  const error = Math.max(...within.reach(2)) / 2;
  const excess = scatter(moves) / (moves.length - 1) / moves.length - error ** 2;
  if (!(excess > 0)) return within;
  const total = errorOfSum({ error, freedom: within.freedom }, { error: Math.sqrt(excess), freedom: moves.length - 1 });
  // Two or three rounds would otherwise leave a doubling in each of them in doubt.
  const freedom = Math.max(total.freedom, MIN_FREEDOM);
  return { freedom, reach: (errors) => [errors * total.error, errors * total.error] };
}

/**
 * The noise of blocks that were run in pairs: what the pairs show, and whatever more the rounds differ from each other,
 * as when one process was lucky. A side has undefined for a round without such a measure.
 */
export function noiseOfPairs(
  baseline: readonly (Measure | undefined)[],
  candidate: readonly (Measure | undefined)[],
): Noise | undefined {
  const rounds = baseline.flatMap((own, index): Round[] => (own && candidate[index] ? [[own, candidate[index]]] : []));
  if (rounds.length === 0) return undefined;
  const [before, after] = [joined(rounds, 0), joined(rounds, 1)];
  const isRate = before.metric.type === 'rate';
  if (!isRate && !(before.value > 0 && after.value > 0)) return undefined;
  const within = noiseOverTime(before, after, STRETCHES);
  if (within !== undefined) return withBlocks(withRounds(within, rounds), before, after);
  // The slower a side is, the fewer samples it has, and that must not let it pass. A mean needs only the pairs.
  const ofBlocks = before.statistic === 'avg' ? noiseOfBlocks(before, after) : undefined;
  if (ofBlocks !== undefined) return withRounds(ofBlocks, rounds);
  // As between runs, a share that has moved is judged however few the pairs are.
  const sides = [0, 1].map((side) => rounds.map((round) => round[side]!)) as [Measure[], Measure[]];
  return isRate && before.value !== after.value ? roughNoise(...sides) : undefined;
}
