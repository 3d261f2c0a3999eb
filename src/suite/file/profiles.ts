import { sum } from '../../base/statistics/moments.ts';
import { integer, OptionError, type Reader, record } from '../../options/readers.ts';
import { durationOf } from '../../options/stages.ts';
import { peakOf as peakOfLevel } from '../../options/workload.ts';
import type { Profile } from '../history/format.ts';
import { oneOrMore, orNone, time } from './values.ts';

const MAX_VUS = 1_000_000;

function ramp(name: string, peak: number): Profile {
  const startVUs = peak / 5;
  const stages = [
    { duration: 10_000, target: peak },
    { duration: 15_000, target: peak },
    { duration: 5000, target: startVUs },
  ];
  return { name, startVUs, stages };
}

export const BUILT_IN_PROFILES: readonly Profile[] = [ramp('light', 50), ramp('medium', 200), ramp('heavy', 500)];

const fields = record({
  vus: [integer(1, MAX_VUS), 1],
  duration: orNone(time),
  stages: orNone(oneOrMore(record({ duration: [time], target: [integer(0, MAX_VUS)] }))),
});

export const profile: Reader<Omit<Profile, 'name'>> = (value, path) => {
  const { vus, duration, stages } = fields(value, path);
  if ((duration === null) === (stages === null)) throw new OptionError(path, 'give either a duration or stages.');
  const shape = { startVUs: vus, stages: stages ?? [{ duration: duration!, target: vus }] };
  if (lengthOf(shape) === 0) throw new OptionError(path, 'the load takes no time. Give it a duration above zero.');
  return shape;
};

export const lengthOf = ({ stages }: Pick<Profile, 'stages'>): number => durationOf(stages);

/** The milliseconds of all VUs together. */
export const vuTimeOf = ({ startVUs, stages }: Profile): number =>
  sum(stages.map(({ duration, target }, at) => (duration * ((stages[at - 1]?.target ?? startVUs) + target)) / 2));

export const peakOf = ({ startVUs, stages }: Profile): number => peakOfLevel({ start: startVUs, stages });
