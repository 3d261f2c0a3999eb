import { formatDuration } from '../base/duration.ts';
import { plural } from '../base/text.ts';
import { child, duration, expected, type Fields, integer, oneOf, positiveDuration, warn } from './readers.ts';
import { durationOf, lasting, MAX_VUS, type Stage, stages, vuCount, vuStages } from './stages.ts';
import {
  type ArrivalWorkload,
  type Level,
  type LoopingWorkload,
  peakOf,
  UNTIL_STOPPED,
  type Workload,
} from './workload.ts';

/** A scenario's part in this process, in words. Under an execution segment it is less than the settings say. */
export interface PlannedPart {
  vus: string;
  time: string;
  iterations: string;
  /** "a share of " under a segment, and otherwise empty. */
  share: string;
}

/** All that Loadwright knows of an executor. */
export interface Executor<Settings> {
  /** Each option's reader and default. */
  fields: Fields<Settings>;
  /** Fills in the defaults that depend on other options, and refuses options that do not fit together. */
  complete?(settings: Settings, path: string): void;
  workload(settings: Settings): Workload;
  /** For the banner. */
  describe(settings: Settings, part: PlannedPart): string;
}

const executor = <Settings>(descriptor: Executor<Settings>): Executor<Settings> => descriptor;

/** Stands for a `maxVUs` that was not given. */
const UNSET = -1;

const steady = (start: number): Level => ({ start, stages: [] });

function looping(level: Level, duration: number, gracefulRampDown = 0): LoopingWorkload {
  const vus = peakOf(level);
  return { model: 'looping', level, duration, vus, maxVUs: vus, gracefulRampDown };
}

interface Iterations {
  vus: number;
  iterations: number;
  maxDuration: number;
}

const ITERATIONS: Fields<Iterations> = {
  vus: [integer(1, MAX_VUS), 1],
  iterations: [integer(1), 1],
  maxDuration: [positiveDuration, 600_000],
};

const counted = ({ vus, iterations, maxDuration }: Iterations, isShared: boolean): LoopingWorkload => ({
  ...looping(steady(vus), maxDuration),
  quota: { iterations, isShared },
});

interface Arrivals {
  timeUnit: number;
  preAllocatedVUs: number;
  maxVUs: number;
  arrivals?: 'even' | 'poisson';
  seed?: number;
}

const ARRIVALS: Fields<Arrivals> = {
  timeUnit: [positiveDuration, 1000],
  preAllocatedVUs: [vuCount],
  maxVUs: [vuCount, UNSET],
  arrivals: [oneOf(['even', 'poisson']), undefined],
  seed: [integer(0), undefined],
};

function completeArrivals(settings: Arrivals, path: string): void {
  if (settings.seed !== undefined && settings.arrivals !== 'poisson')
    warn(`${child(path, 'seed')} has no effect without arrivals: 'poisson'.`);
  if (settings.maxVUs === UNSET) settings.maxVUs = settings.preAllocatedVUs;
  const least = Math.max(1, settings.preAllocatedVUs);
  if (settings.maxVUs < least)
    throw expected(child(path, 'maxVUs'), `at least 1 and at least preAllocatedVUs (${least})`, settings.maxVUs);
}

function arriving(settings: Arrivals, level: Level, duration: number): ArrivalWorkload {
  const { preAllocatedVUs: vus, maxVUs, timeUnit, arrivals, seed } = settings;
  return { model: 'arrivals', level, duration, vus, maxVUs, timeUnit, isPoisson: arrivals === 'poisson', seed };
}

export const rateText = (rate: number, { timeUnit }: Arrivals): string =>
  `${rate} iterations/${formatDuration(timeUnit).replace(/^1s$/, 's')}`;

export const EXECUTORS = {
  'shared-iterations': executor<Iterations>({
    fields: ITERATIONS,
    workload: (settings) => counted(settings, true),
    describe: (_, { iterations, vus, time }) => `${iterations} shared among ${vus}, within ${time}`,
  }),

  'per-vu-iterations': executor<Iterations>({
    fields: ITERATIONS,
    workload: (settings) => counted(settings, false),
    describe: ({ iterations }, { vus, time }) =>
      `${plural(iterations, 'iteration')} for each of ${vus}, within ${time}`,
  }),

  'constant-vus': executor<{ vus: number; duration: number }>({
    fields: { vus: [integer(1, MAX_VUS), 1], duration: [positiveDuration] },
    workload: ({ vus, duration }) => looping(steady(vus), duration),
    describe: (_, { vus, time }) => `${vus} looping for ${time}`,
  }),

  'ramping-vus': executor<{ startVUs: number; stages: Stage[]; gracefulRampDown: number }>({
    fields: { startVUs: [vuCount, 1], stages: [lasting(vuStages)], gracefulRampDown: [duration, 30_000] },
    workload: ({ startVUs: start, stages, gracefulRampDown }) =>
      looping({ start, stages }, durationOf(stages), gracefulRampDown),
    describe: ({ stages }, { vus, time }) => `up to ${vus} looping for ${time} over ${plural(stages.length, 'stage')}`,
  }),

  'constant-arrival-rate': executor<Arrivals & { rate: number; duration: number }>({
    fields: { ...ARRIVALS, rate: [integer(1)], duration: [positiveDuration] },
    complete: completeArrivals,
    workload: (settings) => arriving(settings, steady(settings.rate), settings.duration),
    describe: (settings, { share, time, vus }) =>
      `${share}${rateText(settings.rate, settings)} for ${time}, on up to ${vus}`,
  }),

  'ramping-arrival-rate': executor<Arrivals & { startRate: number; stages: Stage[] }>({
    fields: { ...ARRIVALS, startRate: [integer(0), 0], stages: [lasting(stages(integer(0)))] },
    complete: completeArrivals,
    workload: (settings) =>
      arriving(settings, { start: settings.startRate, stages: settings.stages }, durationOf(settings.stages)),
    describe(settings, { share, time, vus }) {
      const { startRate: start, stages } = settings;
      const peak = rateText(peakOf({ start, stages }), settings);
      return `${share}up to ${peak} for ${time} over ${plural(stages.length, 'stage')}, on up to ${vus}`;
    },
  }),

  'externally-controlled': executor<{ vus: number; maxVUs: number; duration: number; gracefulStop: number }>({
    fields: { vus: [vuCount, 0], maxVUs: [vuCount, UNSET], duration: [duration], gracefulStop: [duration, 0] },
    complete(settings, path) {
      if (settings.maxVUs === UNSET) settings.maxVUs = settings.vus;
      if (settings.maxVUs < settings.vus)
        throw expected(child(path, 'maxVUs'), `at least vus (${settings.vus})`, settings.maxVUs);
    },
    workload: ({ vus, maxVUs, duration }) => ({
      model: 'controlled',
      level: steady(vus),
      duration: duration || UNTIL_STOPPED,
      vus: maxVUs,
      maxVUs,
    }),
    describe: ({ vus, maxVUs, duration }, { time }) =>
      `${plural(vus, 'VU')} of up to ${maxVUs}, scaled from outside, ${duration === 0 ? 'until stopped' : `for ${time}`}`,
  }),
};

export type ExecutorName = keyof typeof EXECUTORS;
export type ExecutorSettings<Name extends ExecutorName> = Parameters<(typeof EXECUTORS)[Name]['workload']>[0];
