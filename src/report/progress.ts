import { now } from '../base/clock.ts';
import { formatDuration } from '../base/duration.ts';
import { plural, printable } from '../base/text.ts';
import { VERSION } from '../base/version.ts';
import type { TestRun } from '../engine/test-run.ts';
import { trafficOf } from '../metrics/traffic.ts';
import { executorOf } from '../options/scenarios.ts';
import { UNTIL_STOPPED } from '../options/workload.ts';
import { type Plan, progressOf, type ScenarioPlan } from '../plan/plan.ts';
import { formatClock, formatPercent, formatTime, shorten } from '../render/format.ts';
import type { Style } from '../render/style.ts';

const describeScenario = ({ scenario, workload, maxVUs, iterations = 0, turns }: ScenarioPlan): string =>
  executorOf(scenario).describe(scenario, {
    vus: plural(maxVUs, 'VU'),
    time: formatDuration(workload.duration),
    iterations: plural(iterations, 'iteration'),
    share: turns === undefined ? '' : 'a share of ',
  });

/** What is about to run. */
export function banner(script: string, outputs: readonly string[], plan: Plan, style: Style, agents?: number): string {
  const field = (name: string, value: string): string => `  ${style.dim(`${name}:`.padStart(10))} ${value}`;
  const scenarios = plan.scenarios.map((each) => {
    const { startTime, startAfter = [], exec, gracefulStop } = each.scenario;
    const details = [
      ...(exec === 'default' ? [] : [`exec: ${exec}`]),
      ...('arrivals' in each.scenario ? [`arrivals: ${each.scenario.arrivals}`] : []),
      ...(startAfter.length === 0 ? [] : [`startAfter: ${printable(startAfter.join(' and '))}`]),
      ...(startTime === 0 ? [] : [`startTime: ${formatDuration(startTime)}`]),
      `gracefulStop: ${formatDuration(gracefulStop)}`,
    ];
    return `${' '.repeat(13)}* ${printable(each.name)}: ${describeScenario(each)} ${style.dim(`(${details.join(', ')})`)}`;
  });
  const size = `${plural(plan.maxVUs, 'max VU')}, ${plan.duration >= UNTIL_STOPPED ? 'no' : formatDuration(plan.duration)} max duration`;
  return [
    '',
    `  ${style.bold('Loadwright')} ${style.dim(VERSION)}`,
    '',
    field('script', style.cyan(printable(script))),
    field('output', printable(outputs.join(', ') || '-')),
    ...(plan.part === undefined ? [] : [field('segment', plan.part.segment)]),
    agents === undefined ? field('workers', String(plan.workers)) : field('agents', String(agents)),
    field('scenarios', `${plural(plan.scenarios.length, 'scenario')}, ${size}`),
    ...scenarios,
    '',
    '',
  ].join('\n');
}

/** Turns a run's state into lines. It remembers the last tick, to give the current request rate. */
export class Progress {
  private readonly run: TestRun;
  private last = { time: Number.NEGATIVE_INFINITY, requests: 0 };
  private rate = 0;
  private readonly finishedAfter: number[] = [];

  constructor(run: TestRun) {
    this.run = run;
  }

  /** Call it when the results have just been brought up to date. */
  tick(): void {
    const { loadStart, options } = this.run;
    const current = { time: now(), requests: this.traffic().requests };
    const length = current.time - Math.max(this.last.time, loadStart + options.warmUp);
    if (length <= 0) return;
    this.rate = ((current.requests - this.last.requests) * 1000) / length;
    this.last = current;
  }

  statusLine(): string {
    const { sharedCounters, plan, phase, duration, warmedUp, options } = this.run;
    if (this.run.isHeld) return `paused, ${sharedCounters.run.initializedVUs.value} VUs ready`;
    if (phase === 'init') return `initialising, ${sharedCounters.run.initializedVUs.value}/${plan.vus} VUs`;
    const vus = `${sharedCounters.run.activeVUs.value}/${sharedCounters.run.initializedVUs.value} VUs`;
    const iterations = `${sharedCounters.total('completed')} complete and ${sharedCounters.total('interrupted')} interrupted iterations`;
    const loading = this.run.control.isPaused ? 'paused' : warmedUp < options.warmUp ? 'warming up' : 'running';
    return `${phase === 'load' || phase === 'done' ? loading : phase} (${formatClock(duration + warmedUp)}), ${vus}, ${iterations}`;
  }

  /** Empty until there have been requests. */
  trafficLine(): string {
    const { durations, failedRate } = this.traffic();
    if (this.last.requests === 0 || this.run.phase !== 'load') return '';
    const rate = this.rate.toFixed(this.rate < 100 ? 1 : 0);
    const p95 = durations === undefined ? '' : `p(95)=${formatTime(durations.percentile(95))}, `;
    return `${rate} requests/s; so far ${p95}${formatPercent(failedRate ?? 0)} failed`;
  }

  /** A bar for each scenario. */
  scenarioLines(width: number, style: Style): string[] {
    const { plan, sharedCounters, starts, control } = this.run;
    const names = plan.scenarios.map(({ name }) => shorten(printable(name), 24));
    const nameWidth = Math.max(...names.map((name) => name.length));
    const barWidth = Math.max(10, Math.min(38, width - nameWidth - 50));
    return plan.scenarios.map((each, index) => {
      const { workload, iterations } = each;
      const { maxVUs } = control.scaled?.index === index ? control.scaled : each;
      const counters = sharedCounters.scenarios[index]!;
      const sinceStart = control.time() - (starts[index] ?? Number.POSITIVE_INFINITY);
      if (counters.finishedWorkers.value >= plan.workers) this.finishedAfter[index] ??= sinceStart;
      const elapsed = this.finishedAfter[index] ?? sinceStart;
      const fraction = progressOf(each, counters.completed.value, elapsed);
      const length = workload.duration;

      let state = `${counters.activeVUs.value}/${maxVUs} VUs  ${formatClock(Math.min(elapsed, length))}`;
      if (length < UNTIL_STOPPED) state += `/${formatDuration(length)}`;
      if (iterations !== undefined) state += `  ${counters.completed.value}/${iterations} iterations`;
      if (elapsed < 0)
        state = Number.isFinite(elapsed) && !(index in this.finishedAfter) ? `starts in ${formatClock(-elapsed)}` : '';
      const mark = index in this.finishedAfter ? (fraction === 1 ? style.green('✓') : style.red('✗')) : ' ';
      const filled = Math.floor(fraction * barWidth);
      const bar = style.cyan('━'.repeat(filled)) + style.dim('─'.repeat(barWidth - filled));
      return `${names[index]!.padEnd(nameWidth)} ${mark} ${bar} ${String(Math.floor(fraction * 100)).padStart(3)}%  ${state}`;
    });
  }

  private traffic() {
    return trafficOf((name) => this.run.results.get(name)?.aggregate);
  }
}
