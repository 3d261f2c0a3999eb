import { setTimeout as delay } from 'node:timers/promises';
import { now, toEpoch } from '../../base/clock.ts';
import { messageOf } from '../../base/failure.ts';
import type { Log } from '../../base/log.ts';
import { WarningBudget } from '../../base/warning-budget.ts';
import type { Metric } from '../../metrics/definitions.ts';
import type { SourceNote } from '../../metrics/notes.ts';
import { isSource, metricsOf, type Observed, type Source } from '../../options/observe.ts';
import { shorten } from '../../render/format.ts';
import type { Collector } from '../collector.ts';
import type { Probe } from './probe.ts';
import { ProcessProbe } from './process.ts';
import { PrometheusProbe } from './prometheus.ts';

const INTERVAL = 1000;
/** Readings begin this far into each second of the load, so that most are in when that second's window closes. */
const PHASE = 700;
/** Readings that are further apart than this leave a gap. */
const LONGEST_WAIT = 2500;
const MAX_GAPS = 20;

export interface Sources {
  start(loadStart: number): void;
  /** Waits for nothing: a reading under way is dropped. */
  stop(): void;
}

/** Reads one source each second, one reading at a time, on the main thread. Nothing waits for it. */
class Watcher {
  private readonly probe: Probe;
  private readonly prefix: string;
  private readonly metrics: Map<string, Metric>;
  private readonly collector: Collector;
  private readonly warn: (message: string) => void;
  private readonly stopped = new AbortController();
  private readonly past: Pick<SourceNote, 'gaps' | 'missed'> = { gaps: [], missed: 0 };
  private readAt = 0;
  /** Why the readings since then have failed. */
  private problem: string | undefined;

  constructor(source: Source, collector: Collector, warn: (message: string) => void) {
    this.probe = source.kind === 'pid' ? new ProcessProbe(source.pid, warn) : new PrometheusProbe(source, warn);
    this.prefix = source.prefix;
    this.metrics = new Map(metricsOf(source).map((metric) => [metric.name, collector.declare(metric)]));
    this.collector = collector;
    this.warn = warn;
  }

  /** With the gap that is still open, if there is one. */
  get note(): SourceNote {
    const { probe, prefix } = this;
    const cpu = probe.cpu.map(({ metric, full }) => ({ metric: prefix + metric, full }));
    return { label: probe.label, metrics: [...this.metrics.keys()], cpu, ...this.gapsUntil(now()) };
  }

  async run(loadStart: number, onChange: () => void): Promise<void> {
    const { signal } = this.stopped;
    this.readAt = loadStart;
    for (let dueAt = loadStart; ; ) {
      await delay(Math.max(0, dueAt - now()), undefined, { signal }).catch(() => {});
      if (signal.aborted) return;
      const reading = await this.probe.read().catch((error) => shorten(messageOf(error), 200));
      if (signal.aborted) return;
      const hadGap = this.gapsUntil(now()).missed > this.past.missed;
      if (typeof reading === 'string') this.fail(reading);
      else this.take(reading);
      if (hadGap || typeof reading === 'string') onChange();
      const first = loadStart + PHASE;
      // A rate over a moment would be noise.
      dueAt = first + Math.max(0, Math.ceil((now() + Math.max(this.probe.rest, 100) - first) / INTERVAL)) * INTERVAL;
    }
  }

  stop(): void {
    this.stopped.abort();
    this.probe.close();
  }

  private gapsUntil(time: number): Pick<SourceNote, 'gaps' | 'missed'> {
    const { past, problem, readAt } = this;
    if (problem === undefined && time - readAt <= LONGEST_WAIT) return past;
    const reason =
      problem ?? (this.probe.rest > INTERVAL ? 'it is large, so it is read less often' : 'it was slow to answer');
    const gap = { from: toEpoch(readAt), to: toEpoch(time), reason };
    return { gaps: [...past.gaps, gap].slice(0, MAX_GAPS), missed: past.missed + time - readAt };
  }

  private fail(problem: string): void {
    this.problem = problem;
    this.warn(`${this.probe.label} cannot be read: ${problem}. The load goes on, and the report shows the gap.`);
  }

  private take(reading: Map<string, number>): void {
    const time = now();
    Object.assign(this.past, this.gapsUntil(time));
    [this.readAt, this.problem] = [time, undefined];
    const values = [...reading].filter(([, value]) => Number.isFinite(value));
    this.collector.sample(values.map(([name, value]) => [this.metrics.get(this.prefix + name)!, value]));
  }
}

/** Throws a Failure if a source can never be read. One that is only down is not an error. */
export function openSources(observe: readonly Observed[], collector: Collector, log: Log): Sources {
  const warnings = new WarningBudget();
  const warn = (text: string): void => {
    const message = `--observe: ${text}`;
    if (warnings.admit(message, message) !== 'drop') log({ level: 'warning', message });
  };
  const watchers = observe.filter(isSource).map((source) => new Watcher(source, collector, warn));
  const publish = (): void => collector.notes.set({ sources: watchers.map(({ note }) => note) });
  return {
    start(loadStart) {
      for (const watcher of watchers) void watcher.run(loadStart, publish);
      publish();
    },
    stop() {
      for (const watcher of watchers) watcher.stop();
      publish();
    },
  };
}
