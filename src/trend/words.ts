import { plural } from '../base/text.ts';
import { formatBytes, formatPercent, formatTime } from '../render/format.ts';
import { FAILING } from '../suite/history/format.ts';
import { present, type Quantity } from './history.ts';
import {
  type Coincidence,
  type Finding,
  isCreeping,
  isOpen,
  isRegression,
  isUnconfirmed,
  seriesOf,
  type Trend,
  type Verdict,
} from './result.ts';
import { SETTLED } from './search.ts';

export const percent = (share: number, decimals = 1): string =>
  `${share < 0 ? '-' : '+'}${Math.abs(share * 100).toFixed(decimals)}%`;

export const listed = (names: readonly string[]): string =>
  names.length > 6 ? `${names.slice(0, 5).join(', ')} and ${names.length - 5} more` : names.join(', ');

export function figure({ metric, custom }: Quantity, value: number): string {
  if (metric === 'error_rate') return formatPercent(value);
  const rounded = Number(value.toPrecision(value < 1000 ? 3 : 4));
  if (custom?.contains === 'data') return formatBytes(rounded);
  if (custom?.contains === 'default') return String(rounded);
  return metric === 'tail' ? `${rounded}×` : metric === 'rps' ? `${rounded}/s` : formatTime(rounded);
}

/** A run's day, with its time if a run beside it has the same day. */
export function dateOf({ runs }: Pick<Trend, 'runs'>, run: number): string {
  const { time } = runs[run]!;
  const shares = (length: number): boolean =>
    [run - 1, run + 1].some((each) => runs[each]?.time.startsWith(time.slice(0, length)));
  return time.slice(0, shares(16) ? 19 : shares(10) ? 16 : 10).replace('T', ' ');
}

/** As git takes it. Undefined if the commits are unknown, or the same. */
export function commitsOf({ runs }: Trend, { lastBefore, firstAfter, gradual, paired }: Finding): string | undefined {
  const [from, to] = [paired?.base ?? runs[lastBefore]!.commit, runs.at(gradual ? -1 : firstAfter)!.commit];
  const short = (commit: string): string => (/^[\da-f]{13,}$/.test(commit) ? commit.slice(0, 10) : commit);
  return from && to && from !== to ? `${short(from)}..${short(to)}` : undefined;
}

/** Where to look for the cause: a rival's new version, or our commits. */
export function originOf(trend: Trend, finding: Finding): string {
  const bump = trend.runs
    .slice(finding.lastBefore + 1, finding.firstAfter + 1)
    .flatMap(({ bumps }) => bumps)
    .find(({ target }) => target === finding.target);
  const version = bump && `version ${bump.from} to ${bump.to}`;
  return (trend.subjects.includes(finding.target) ? (commitsOf(trend, finding) ?? version) : version) ?? '';
}

export const sizeOf = (finding: Finding): string => {
  const { kind, change, after, custom } = finding;
  if (kind === 'failing') return `at ${formatPercent(after)}`;
  if (kind === 'errors' && custom) return `${change < 0 ? '' : '+'}${figure(finding, change)}`;
  return kind === 'errors' ? `+${formatPercent(change).replace('%', 'pp')}` : percent(change);
};

export const intervalOf = ({ low, high }: Finding): string =>
  low === null ? '' : `${percent(low)} to ${percent(high!)}`;

/** A few words for a table or a chart. */
export function labelOf(finding: Finding): string {
  const { kind, cause, worse, state, passedSpikes } = finding;
  const over = state === 'over' ? ', now over' : '';
  if (passedSpikes !== undefined) return 'spike, unconfirmed';
  if (kind === 'errors')
    return `${cause === 'runner' ? 'errors for all' : cause === 'rival' ? 'rival has errors' : 'new errors'}${over}`;
  if (kind === 'failing') return 'failing';
  if (kind === 'tail') return 'tail parting';
  const whose = cause === 'rival' ? 'rival ' : '';
  if (kind === 'blip') return `${whose}${worse ? 'slow' : 'fast'} for one run`;
  if (kind === 'creep') return `${whose}${worse ? 'slow creep' : 'slow gain'}${over}`;
  if (cause === 'rival') return `rival ${worse ? 'slower' : 'faster'}${over}`;
  if (cause === 'runner') return `slower, but not by our commits${over}`;
  if (cause === 'unknown') return `${worse ? 'slower' : 'faster'}, unconfirmed${over}`;
  return state === 'new' ? (worse ? 'regressed' : 'improved') : `older ${worse ? 'regression' : 'improvement'}${over}`;
}

function coincidenceWords(trend: Trend, { firstAfter }: Finding, { what, run, from, to }: Coincidence): string {
  const when = run === firstAfter ? 'in that very run' : `close to it, on ${dateOf(trend, run)}`;
  if (what === 'script') return `The script was edited ${when}, so the test may have changed and not the target.`;
  return `The ${what} changed ${when}, from ${from} to ${to}.`;
}

/** What a reader must know before acting on a finding. */
function remarksOn(trend: Trend, finding: Finding): string[] {
  const { kind, state, firstAfter, passedSpikes, coincidences = [] } = finding;
  const age = present(seriesOf(trend.series, finding)?.values.slice(firstAfter) ?? []).length;
  const remarks = coincidences.map((each) => coincidenceWords(trend, finding, each));
  if (finding.paired !== undefined) {
    const { base, cause } = finding.paired;
    const outcome = finding.cause === 'ours' ? 'a regression' : 'no such change';
    remarks.push(`A paired run against ${base.slice(0, 10)} has shown ${outcome}.`, ...(cause ? [cause.sentence] : []));
  } else if (kind === 'step' && state === 'new' && age >= SETTLED)
    remarks.push(`It has taken ${age} runs to stand out of the noise.`);
  if (passedSpikes !== undefined)
    remarks.push(
      `${plural(passedSpikes, 'earlier spike')} like it passed, so it is no regression unless it lasts longer.`,
    );
  return remarks;
}

export const sentenceOf = (trend: Trend, finding: Finding): string =>
  [changeWords(trend, finding), ...remarksOn(trend, finding)].join(' ');

function changeWords(trend: Trend, finding: Finding): string {
  const { kind, target, scenario, metric, before, after, lastBefore, firstAfter } = finding;
  const interval = kind === 'errors' ? '' : ` (95% interval ${intervalOf(finding)})`;
  const what = metric === 'tail' ? 'the ratio of its tail to its typical time' : metric;
  const [from, to] = [dateOf(trend, lastBefore), dateOf(trend, firstAfter)];
  const when = finding.gradual ? `little by little since about ${from}` : `between ${from} and ${to}`;
  const origin = originOf(trend, finding);
  const where = origin === '' ? '' : origin.startsWith('version ') ? `, with ${origin}` : `, in commits ${origin}`;
  if (kind === 'failing')
    return `${target}, ${scenario}: ${metric} is ${figure(finding, after)}, and has been ${FAILING * 100}% or more in every run since ${to}${where}.`;
  return `${target}, ${scenario}: ${what} ${sizeOf(finding)}${interval}, from ${figure(finding, before)} to ${figure(finding, after)}, ${when}${where}.`;
}

export const HEADLINES: Record<Verdict, string> = {
  regressed: 'We regressed',
  failing: 'We are failing',
  unconfirmed: 'Slower, but it may be the runner',
  creeping: 'Slow creep',
  'rival-changed': 'A rival changed',
  'slow-runner': 'The runner was slow',
  improved: 'We improved',
  steady: 'No new change',
  'not-measured': 'Not measured in the latest run',
  'too-little-history': 'Too little history',
};

/** A regression that a fast runner has hidden needs a word, since no run has measured the figures that are given for it. */
function hiddenByRunner({ findings, series }: Trend): string | undefined {
  const found = findings.find((each) => each.kind === 'step' && isRegression(each));
  if (found === undefined) return undefined;
  const { target, metric, before, after } = found;
  const own = seriesOf(series, found);
  const [latest, runner] = [own?.values.at(-1), own?.runner.at(-1)];
  if (!latest || !runner || Math.abs(latest - before) >= Math.abs(latest - after)) return undefined;
  return `Those figures are for the usual runner. As measured, ${target} had ${figure(found, latest)}: the rivals were faster in the latest run (${metric} ${percent(runner - 1)}), and it did not keep up.`;
}

/** The sentences under the headline: the leading finding of each sort. */
export function reasonsOf(trend: Trend): string[] {
  const { verdict, findings, slowRunner, runs, subjects } = trend;
  if (verdict === 'too-little-history')
    return [
      `A verdict needs ${SETTLED + 1} runs of ${listed(subjects)} in the same scenario. The history has ${plural(runs.length, 'run')} in all.`,
    ];
  const sorts: [string, (finding: Finding) => boolean][] = [
    ['', (each) => each.kind === 'step' && isRegression(each)],
    ['There are new errors. ', (each) => each.kind === 'errors' && isRegression(each)],
    ['', ({ kind }) => kind === 'failing'],
    ['', isUnconfirmed],
    [verdict === 'creeping' ? '' : 'There is slow creep. ', isCreeping],
    [
      'A drop is not from our commits. ',
      ({ cause, kind, state }) => cause === 'runner' && kind === 'step' && state === 'new',
    ],
    ['The rival ', ({ cause, state }) => cause === 'rival' && state === 'new'],
    [
      verdict === 'improved' ? '' : 'There is an improvement. ',
      ({ cause, state, worse }) => cause === 'ours' && state === 'new' && !worse,
    ],
    ['The tail is parting from the median. ', ({ kind }) => kind === 'tail'],
    [
      'An older change still holds. ',
      (each) => ['step', 'errors'].includes(each.kind) && each.state === 'lasting' && isOpen(each),
    ],
  ];
  const reasons = sorts.flatMap(([opening, test]) => {
    const [first, ...more] = findings.filter(test);
    const rest = more.length > 0 ? ` The findings have ${more.length} more like it.` : '';
    return first === undefined ? [] : `${opening}${sentenceOf(trend, first)}${rest}`;
  });
  if (verdict === 'unconfirmed')
    reasons.push('Run it again, with a control beside it: a rival, or "control: last-measured" in a suite.');
  const runner = [
    hiddenByRunner(trend),
    slowRunner &&
      `The rivals were slower too in the latest run (${slowRunner.metric} ${percent(slowRunner.change)}). That is the runner, and is not counted against us.`,
    findings.some(({ cause, kind, state }) => cause === 'runner' && kind === 'errors' && state === 'new') &&
      'Most targets have new errors in the latest run, which points to the runner or its network.',
  ].filter((each) => typeof each === 'string');
  if (verdict === 'steady') reasons.unshift(`The latest run of ${listed(subjects)} is in line with those before it.`);
  return verdict === 'slow-runner' ? [...runner, ...reasons] : [...reasons, ...runner];
}
