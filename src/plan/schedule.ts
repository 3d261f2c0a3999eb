import type { ArrivalWorkload, LoopingWorkload } from '../options/workload.ts';
import { poissonPoints, seedOf } from './poisson.ts';
import { countBelow, placeAt, type Share } from './share.ts';

// Times here are milliseconds after the scenario's start, so a late timer cannot shift what comes after it.

export interface Arrivals {
  total: number;
  /** When the iteration with this index, from 0, is due. */
  dueAt(index: number): number;
}

/** Keeps rounding error from adding an arrival at the very end. */
const EPSILON = 1e-7;

/** How many arrivals a rate adds up to, and the time at which it has added up to a given amount. */
interface Curve {
  area: number;
  timeAt(amount: number): number;
}

/** Without a `seed`, a Poisson schedule takes one from the scenario's name, so that two scenarios do not fire together. */
export function arrivalsOf(workload: ArrivalWorkload, name = ''): Arrivals {
  const isRamp = workload.level.stages.length > 0;
  const { area, timeAt } = isRamp ? ramp(workload) : steady(workload);
  // On a ramp each arrival sits in the middle of one unit of area, so none falls where the rate is zero.
  const offset = isRamp ? 0.5 : 0;
  const total = Math.max(isRamp ? 0 : 1, Math.ceil(area - offset - EPSILON));
  if (!workload.isPoisson) return { total, dueAt: (index) => timeAt(index + offset) };
  const placeOf = poissonPoints(total, workload.seed ?? seedOf(name));
  return { total, dueAt: (index) => timeAt(placeOf(index) * area) };
}

/** Those of the arrivals that fall to a segment. Each keeps its time, so all segments together make the whole schedule. */
export const arrivalsIn = (whole: Arrivals, turns: Share | undefined): Arrivals =>
  turns === undefined
    ? whole
    : { total: countBelow(turns, whole.total), dueAt: (index) => whole.dueAt(placeAt(turns, index)) };

const steady = ({ level: { start: rate }, duration, timeUnit }: ArrivalWorkload): Curve => ({
  area: (rate * duration) / timeUnit,
  timeAt: (amount) => (amount * timeUnit) / rate,
});

function ramp({ level: { start: startRate, stages }, timeUnit }: ArrivalWorkload): Curve {
  const pieces: { start: number; areaBefore: number; from: number; to: number; duration: number }[] = [];
  let [start, area, rate] = [0, 0, startRate];
  for (const { duration, target } of stages) {
    const added = (((rate + target) / 2) * duration) / timeUnit;
    if (added > 0) pieces.push({ start, areaBefore: area, from: rate / timeUnit, to: target / timeUnit, duration });
    [start, area, rate] = [start + duration, area + added, target];
  }
  let at = 0;
  return {
    area,
    timeAt(wanted) {
      // Amounts mostly come in order, so the search goes on from the last piece.
      while (at > 0 && pieces[at]!.areaBefore >= wanted) at--;
      while (at + 1 < pieces.length && pieces[at + 1]!.areaBefore < wanted) at++;
      const { start, areaBefore, from, to, duration } = pieces[at]!;
      const left = wanted - areaBefore;
      // The root of from * t + slope * t^2 / 2 = left, in the form that stays exact as the slope nears zero.
      const slope = (to - from) / duration;
      return start + (2 * left) / (from + Math.sqrt(Math.max(0, from * from + 2 * slope * left)));
    },
  };
}

/** A time in which one VU may start iterations. What is still running at `cutAt` is interrupted. */
export interface Shift {
  start: number;
  end: number;
  cutAt: number;
}

/** The shifts of a ramping scenario's VU number `number`, from 1. It starts as the ramp reaches it, and stops a step below. */
export function rampShifts(workload: LoopingWorkload, gracefulStop: number, number: number): Shift[] {
  const spans: [start: number, end: number][] = [];
  let [time, level] = [0, workload.level.start];
  let since = number <= level ? 0 : undefined;
  for (const { duration, target } of workload.level.stages) {
    if (since === undefined && target >= number) since = time + (duration * (number - level)) / (target - level);
    else if (since !== undefined && target < number) {
      spans.push([since, time + (duration * (level - number + 1)) / (level - target)]);
      since = undefined;
    }
    [time, level] = [time + duration, target];
  }
  if (since !== undefined) spans.push([since, time]);

  const lastCut = time + gracefulStop;
  const shifts: Shift[] = [];
  let next: Shift | undefined;
  for (const [start, end] of spans.reverse()) {
    if (start >= end) continue;
    const rampedDown = next !== undefined || since === undefined || end < time;
    const graceEnd = rampedDown ? Math.min(end + workload.gracefulRampDown, lastCut) : lastCut;
    // A VU that is wanted again before its grace runs out just carries on.
    next = { start, end, cutAt: next !== undefined && next.start <= graceEnd ? next.cutAt : graceEnd };
    shifts.unshift(next);
  }
  return shifts;
}
