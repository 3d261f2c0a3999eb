import { availableParallelism } from 'node:os';
import { now } from '../base/clock.ts';
import { addLateness, latenessAt, latenessBucket } from '../base/lateness.ts';
import { sum } from '../base/statistics/moments.ts';
import { metricsWhere } from '../metrics/catalog.ts';
import type { Results } from '../metrics/results.ts';
import type { WorkerCounters } from '../plan/shared-counters.ts';
import type { Distortion, GeneratorHealth, GeneratorWarning } from '../results/health.ts';

/** How the generator fared in one stretch of the load. Times are milliseconds, and the rest percentages. */
export interface Reading {
  length: number;
  cpu: number;
  // Each of these is the highest among the workers.
  workerBusy: number;
  worstLag: number;
  heldUp: number;
  /** Of all workers together: how many answers were timed how late, in the buckets of base/lateness.ts. */
  lateness: number[];
}

/** A shorter interval cannot show how busy a worker was. */
const MIN_READING_LENGTH = 250;
/** A worker that is busy for this percentage of the time has none to spare. */
export const SATURATED = 90;
/** Saturation counts once it has lasted this long, or for most of a shorter run. */
const LONG_SATURATION = 5000;
/** Hold-ups are reported once they are this share of the load, unless they are tiny beside a request's time. */
const HELD_UP = { share: 0.01, ofRequest: 0.1 };
/** Distortion is reported from this many milliseconds on, if it is this share of the time measured and more than a few answers had it. */
const DISTORTED = { p95: 1, p99: 3, share: 0.1, answers: 5 };

/** For this long, a load without a warm-up runs code that V8 is still compiling. That is no reason for a warning. */
const COLD = 1500;

/** The times that end when a worker reads a socket, and so grow when it is held up. */
const EXCHANGES = metricsWhere(
  ({ role, category }, { isProtocol }) => role === 'latency' && isProtocol === true && category !== 'browser',
);
/** With fewer samples the run is a smoke test, and its times are ignored here. */
const MIN_EXCHANGES = 10;

/** A percentile's lowest value among the latency metrics, or infinity if none has enough samples. */
export const exchangeTime = (results: Results, percent: number): number =>
  Math.min(
    ...EXCHANGES.flatMap((name) => results.get(name)?.aggregate ?? [])
      .filter(({ count }) => count >= MIN_EXCHANGES)
      .map((times) => times.percentile(percent)),
  );

interface Circumstances {
  /** See `exchangeTime`. */
  requestTime: (percent: number) => number;
  /** Whether more workers would find a core. */
  spareCores: boolean;
  warmedUp: boolean;
}

const percent = (part: number, whole: number): number => Math.round(Math.min(Math.max(part / whole, 0), 1) * 1000) / 10;

/** Reads what the process has used, and what the workers' lag monitors have written to the shared counters. */
export class HealthGauge {
  private readonly workers: readonly WorkerCounters[];
  private last: ReturnType<HealthGauge['totals']>;

  constructor(workers: readonly WorkerCounters[]) {
    this.workers = workers;
    this.last = this.totals();
  }

  restart(): void {
    this.last = this.totals();
    for (const { worstLagMicros } of this.workers) worstLagMicros.set(0);
  }

  /** The stretch since the last reading, unless it is too short. */
  read(): Reading | undefined {
    const [before, after] = [this.last, this.totals()];
    const length = after.time - before.time;
    if (length < MIN_READING_LENGTH) return undefined;
    this.last = after;
    const gains = (name: 'idle' | 'heldUp' | 'lateness'): number[] =>
      after[name].map((each, index) => each - before[name][index]!);
    return {
      length,
      cpu: percent(after.cpu - before.cpu, length * availableParallelism()),
      workerBusy: percent(length - Math.min(...gains('idle')), length),
      worstLag: Math.max(...this.workers.map(({ worstLagMicros }) => worstLagMicros.set(0))) / 1000,
      heldUp: Math.max(...gains('heldUp')),
      lateness: gains('lateness'),
    };
  }

  private totals(): { time: number; cpu: number; idle: number[]; heldUp: number[]; lateness: number[] } {
    const { user, system } = process.cpuUsage();
    const each = (name: 'idleMicros' | 'heldUpMicros'): number[] =>
      this.workers.map((worker) => worker[name].value / 1000);
    const lateness = addLateness(this.workers.map((worker) => worker.lateness.map(({ value }) => value)));
    return {
      time: now(),
      cpu: (user + system) / 1000,
      idle: each('idleMicros'),
      heldUp: each('heldUpMicros'),
      lateness,
    };
  }
}

/** Adds readings up, and judges whether the generator could have distorted the results. */
export class HealthRecord {
  private length = 0;
  private cpu = 0;
  private workerBusy = 0;
  private worstLag = 0;
  private heldUp = 0;
  private lateness: number[] = [];
  private saturated = 0;

  add({ length, cpu, workerBusy, worstLag, heldUp, lateness }: Reading): void {
    this.length += length;
    this.cpu += cpu * length;
    this.workerBusy += workerBusy * length;
    this.worstLag = Math.max(this.worstLag, worstLag);
    this.heldUp += heldUp;
    this.lateness = addLateness([this.lateness, lateness]);
    if (workerBusy >= SATURATED) this.saturated += length;
  }

  judge({ requestTime, spareCores, warmedUp }: Circumstances): GeneratorHealth | undefined {
    const { length, worstLag, heldUp, lateness, saturated } = this;
    if (length === 0) return undefined;
    const warnings: GeneratorWarning[] = [];
    const distortion = { p95: latenessAt(lateness, 95), p99: latenessAt(lateness, 99) };
    const health = { cpu: this.cpu / length, workerBusy: this.workerBusy / length, worstLag, distortion, warnings };
    if (length < COLD && !warmedUp) return health;
    const share = (time: number): string => `${Math.ceil(percent(time, length))}% of the load`;
    if (saturated >= LONG_SATURATION || saturated > length / 2) {
      const more = spareCores ? 'Spread the VUs over more --workers' : 'Use a machine with more cores';
      warnings.push({
        kind: 'saturated',
        message: `A worker was over ${SATURATED}% busy for ${share(saturated)}, so the rate may be the generator's limit and not the server's, and times may be too long.`,
        advice: `${more}, lower the load, or do less work in each iteration.`,
      });
    }
    const isDistorted = (name: keyof Distortion, percent: number): boolean =>
      distortion[name] >= Math.max(DISTORTED[name], requestTime(percent) * DISTORTED.share) &&
      sum(lateness.slice(latenessBucket(DISTORTED[name]))) >= DISTORTED.answers;
    const isLate = isDistorted('p95', 95) || isDistorted('p99', 99);
    const hasGaps = heldUp >= length * HELD_UP.share && worstLag >= requestTime(50) * HELD_UP.ofRequest;
    if (isLate || hasGaps) {
      const [p95, p99] = [distortion.p95, distortion.p99].map((ms) => Number(ms.toPrecision(2)));
      const effects = [
        ...(hasGaps ? [`it sent nothing for ${share(heldUp)}`] : []),
        ...(isLate ? [`request times may be too long by about ${p95} ms at p95 and ${p99} ms at p99`] : []),
      ];
      warnings.push({
        kind: 'lag',
        message: `A worker was held up for as long as ${Math.round(worstLag)} ms at a time, so ${effects.join(', and ')}.`,
        advice:
          'Move heavy work, such as parsing large JSON, out of the iterations, and keep other programs off this machine.',
      });
    }
    return health;
  }
}
