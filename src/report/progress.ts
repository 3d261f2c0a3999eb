import { formatDuration } from '../base/duration.ts';
import { plural, printable } from '../base/text.ts';
import { VERSION } from '../base/version.ts';
import type { TestRun } from '../engine/test-run.ts';
import { maskSelector } from '../metrics/selector.ts';
import { protocolLabel } from '../metrics/traffic.ts';
import type { Window } from '../metrics/window.ts';
import { executorOf } from '../options/scenarios.ts';
import { UNTIL_STOPPED } from '../options/workload.ts';
import { type Plan, progressOf, type ScenarioPlan } from '../plan/plan.ts';
import { formatClock, formatPercent, formatStatistic, formatTime, shorten } from '../render/format.ts';
import type { Style } from '../render/style.ts';
import { RecentTraffic } from './recent-traffic.ts';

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

const MAX_FAILING = 3;

/** Turns a run's state into lines. */
export class Progress {
  private readonly run: TestRun;
  private readonly recent = new RecentTraffic();
  private failing: string[] = [];
  private readonly finishedAfter: number[] = [];

  constructor(run: TestRun) {
    this.run = run;
  }

  /** Takes each window of the load, once the results have it. */
  add(window: Window): void {
    const { results, duration, options } = this.run;
    this.recent.add(window);
    this.failing = results.list().flatMap((view) =>
      results.verdicts(view, duration, false).flatMap(({ threshold: { source, statistic }, passed, value, remark }) => {
        if (passed || value === undefined) return [];
        const shown = formatStatistic(view.metric, statistic, value, options.summaryTimeUnit);
        return `${printable(maskSelector(view.name))} ${printable(source)} (${shown}${remark ? ` ${remark}` : ''})`;
      }),
    );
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

  /** The last seconds of each protocol that has had requests. */
  trafficLines(): string[] {
    const { length, protocols } = this.recent;
    if (this.run.phase !== 'load' || length <= 0) return [];
    return protocols.map(({ protocol, requests, durations, failedRate }) => {
      const rate = (requests * 1000) / length;
      const what = protocol.name === 'http' ? protocol.noun : `${protocolLabel(protocol.name)} ${protocol.noun}`;
      const figures = [
        `${rate.toFixed(rate < 100 ? 1 : 0)} ${what}/s`,
        ...(durations === undefined ? [] : [`p(95)=${formatTime(durations.percentile(95))}`]),
        ...(failedRate === null ? [] : [`${formatPercent(failedRate)} failed`]),
      ];
      return `last ${Math.max(1, Math.round(length / 1000))}s: ${figures.join(', ')}`;
    });
  }

  /** The thresholds that would fail if the run ended now. */
  failingLines(): string[] {
    const { failing } = this;
    if (this.run.phase !== 'load') return [];
    const more = failing.length > MAX_FAILING ? [`and ${failing.length - MAX_FAILING} more`] : [];
    return [...failing.slice(0, MAX_FAILING).map((text) => `failing: ${text}`), ...more];
  }

  /** A bar for each scenario. */
  scenarioLines(width: number, style: Style): string[] {
    const { plan, sharedCounters, starts, control } = this.run;
    const names = plan.scenarios.map(({ name }) => shorten(printable(name), 24));
    const nameWidth = Math.max(...names.map((name) => name.length));
    const rows = plan.scenarios.map((each, index) => {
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
      return { fraction, mark, state };
    });
    // The bar gives way to the figures, which the window's edge would cut.
    const stateWidth = Math.max(40, ...rows.map(({ state }) => state.length));
    const barWidth = Math.max(4, Math.min(38, width - nameWidth - stateWidth - 10));
    return rows.map(({ fraction, mark, state }, index) => {
      const filled = Math.floor(fraction * barWidth);
      const bar = style.cyan('━'.repeat(filled)) + style.dim('─'.repeat(barWidth - filled));
      return `${names[index]!.padEnd(nameWidth)} ${mark} ${bar} ${String(Math.floor(fraction * 100)).padStart(3)}%  ${state}`;
    });
  }
}
