import { availableParallelism } from 'node:os';
import { now } from '../base/clock.ts';
import { metricsWhere } from '../metrics/catalog.ts';
import type { Results } from '../metrics/results.ts';
import type { WorkerCounters } from '../plan/shared-counters.ts';
import type { GeneratorHealth, GeneratorWarning } from '../results/health.ts';

/** How the generator fared in one stretch of the load. Times are milliseconds, and the rest percentages. */
export interface Reading {
  length: number;
  cpu: number;
  // Each of these is the highest among the workers.
  workerBusy: number;
  worstLag: number;
  heldUp: number;
}

/** A shorter interval cannot show how busy a worker was. */
const MIN_READING_LENGTH = 250;
const SATURATED = 90;
/** Saturation counts once it has lasted this long, or for most of a shorter run. */
const LONG_SATURATION = 5000;
/**
 * Lag is reported once it adds up to enough to affect the 99th percentile, is more than one short pause, and is not
 * tiny beside a request's time.
 */
const HELD_UP = { share: 0.01, least: 100, ofRequest: 0.1 };

/** For this long, a load without a warm-up runs code that V8 is still compiling. That is no reason for a warning. */
const COLD = 1500;

/** The times that end when a worker reads a socket, and so grow when it is held up. */
const EXCHANGES = metricsWhere(
  ({ role }, { isProtocol, onDemand }) => role === 'latency' && isProtocol === true && !onDemand,
);
/** With fewer samples the run is a smoke test, and its times are ignored here. */
const MIN_EXCHANGES = 10;

/** The lowest median among the latency metrics, or infinity if none has enough samples. */
export const exchangeTime = (results: Results): number =>
  Math.min(
    ...EXCHANGES.map((name) => results.get(name)!.aggregate)
      .filter(({ count }) => count >= MIN_EXCHANGES)
      .map((times) => times.percentile(50)),
  );

interface Circumstances {
  /** See `exchangeTime`. */
  requestTime: number;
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
    const gains = (name: 'idle' | 'heldUp'): number[] => after[name].map((ms, index) => ms - before[name][index]!);
    return {
      length,
      cpu: percent(after.cpu - before.cpu, length * availableParallelism()),
      workerBusy: percent(length - Math.min(...gains('idle')), length),
      worstLag: Math.max(...this.workers.map(({ worstLagMicros }) => worstLagMicros.set(0))) / 1000,
      heldUp: Math.max(...gains('heldUp')),
    };
  }

  private totals(): { time: number; cpu: number; idle: number[]; heldUp: number[] } {
    const { user, system } = process.cpuUsage();
    const each = (name: keyof WorkerCounters): number[] => this.workers.map((worker) => worker[name].value / 1000);
    return { time: now(), cpu: (user + system) / 1000, idle: each('idleMicros'), heldUp: each('heldUpMicros') };
  }
}

/** Adds readings up, and judges whether the generator could have distorted the results. */
export class HealthRecord {
  private length = 0;
  private cpu = 0;
  private workerBusy = 0;
  private worstLag = 0;
  private heldUp = 0;
  private saturated = 0;

  add({ length, cpu, workerBusy, worstLag, heldUp }: Reading): void {
    this.length += length;
    this.cpu += cpu * length;
    this.workerBusy += workerBusy * length;
    this.worstLag = Math.max(this.worstLag, worstLag);
    this.heldUp += heldUp;
    if (workerBusy >= SATURATED) this.saturated += length;
  }

  judge({ requestTime, spareCores, warmedUp }: Circumstances): GeneratorHealth | undefined {
    const { length, worstLag, heldUp, saturated } = this;
    if (length === 0) return undefined;
    const warnings: GeneratorWarning[] = [];
    const health = { cpu: this.cpu / length, workerBusy: this.workerBusy / length, worstLag, warnings };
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
    if (heldUp >= Math.max(HELD_UP.least, length * HELD_UP.share) && worstLag >= requestTime * HELD_UP.ofRequest) {
      warnings.push({
        kind: 'lag',
        message: `A worker was held up for ${share(heldUp)}, for up to ${Math.round(worstLag)} ms at a time, so times may be too long by that much.`,
        advice:
          'Move heavy work, such as parsing large JSON, out of the iterations, and keep other programs off this machine.',
      });
    }
    return health;
  }
}
