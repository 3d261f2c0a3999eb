import type { Stage } from './stages.ts';

/** What a duration of 0 stands for: a year. */
export const UNTIL_STOPPED = 365 * 864e5;

/** A number of VUs or a rate over time. Without stages it stays at `start`. */
export interface Level {
  start: number;
  stages: readonly Stage[];
}

interface Shape {
  /** How long it may start iterations, in milliseconds. */
  duration: number;
  /** The VUs that are made before it starts. */
  vus: number;
  /** With those that it may add as it runs. */
  maxVUs: number;
  /** In arrivals for each `timeUnit` if it has one, and otherwise in VUs. */
  level: Level;
  /** Set if it ends after so many iterations, which are for each VU unless they are shared. */
  quota?: { iterations: number; isShared: boolean };
}

/** A VU starts an iteration as soon as its last one has ended. */
export interface LoopingWorkload extends Shape {
  model: 'looping';
  /** How long a VU that a ramp has dropped may go on with its iteration. */
  gracefulRampDown: number;
}

/** Iterations start on a schedule, however long they take. */
export interface ArrivalWorkload extends Shape {
  model: 'arrivals';
  timeUnit: number;
  isPoisson: boolean;
  seed: number | undefined;
}

/** VUs loop, and their number is set from outside. */
export interface ControlledWorkload extends Shape {
  model: 'controlled';
}

/** What a scenario asks for, whichever executor it names. Planning, the workers and the reports go by this alone. */
export type Workload = LoopingWorkload | ArrivalWorkload | ControlledWorkload;

export const peakOf = ({ start, stages }: Level): number =>
  stages.reduce((most, { target }) => Math.max(most, target), start);
