import { ExitCode } from '../base/failure.ts';
import { maskUrls } from '../base/redaction.ts';
import type { DoubtKind } from '../metrics/doubts.ts';
import { maskSelector } from '../metrics/selector.ts';
import { formatStatistic } from '../render/format.ts';
import { type GroupNode, groupTree, type Summary } from '../results/summary.ts';
import { furtherDoubts, type Ground, type RunVerdict } from '../results/verdict.ts';

interface TestCase {
  name: string;
  /** Absent if it has passed. */
  outcome?: { kind: 'failure' | 'error' | 'skipped'; message: string };
}

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
};

/** XML has no way at all to write the other control characters, or half of a surrogate pair. */
const escaped = (text: string): string =>
  text.replace(/[&<>"\p{Cc}\p{Cs}\ufffe\uffff]/gu, (character) => ENTITIES[character] ?? '\ufffd');

function thresholdCases({ results, duration, strict, timeUnit }: Summary): TestCase[] {
  return results.list().flatMap((view) =>
    results.verdicts(view, duration, strict).map(({ threshold, passed, value, remark }): TestCase => {
      const name = `${maskSelector(view.name)}: ${threshold.source}`;
      if (value === undefined)
        return { name, outcome: { kind: passed ? 'skipped' : 'failure', message: remark ?? 'no data' } };
      const message = `${threshold.statistic} was ${formatStatistic(view.metric, threshold.statistic, value, timeUnit)}${remark ? ` ${remark}` : ''}`;
      return passed ? { name } : { name, outcome: { kind: 'failure', message } };
    }),
  );
}

function checkCases(group: GroupNode): TestCase[] {
  const own = group.checks.map(
    ({ name, passes, fails }): TestCase => ({
      name: `${maskUrls(group.path)}::${maskUrls(name)}`.replace(/^::/, ''),
      outcome: fails === 0 ? undefined : { kind: 'failure', message: `${fails} of ${passes + fails} failed` },
    }),
  );
  return [...own, ...group.groups.flatMap(checkCases)];
}

const RAN_TO_END = 'the test ran to its end';

const GROUND_CASES: Partial<Record<Ground, string>> = {
  silence: 'the target kept answering',
  regression: 'the run has not regressed',
  file: 'all files were written',
};

/** A threshold without data is a skipped case already. Distortion comes and goes, and the number of cases should not. */
const WITHOUT_CASE: readonly DoubtKind[] = ['no-data', 'distorted'];

/** A run that has failed must have a case that fails. A doubt is a skipped case, unless `--fail-on` names it. */
function verdictCases(verdict: RunVerdict): TestCase[] {
  const { exitCode, ground, reason, failOn } = verdict;
  const doubts = (ground === 'doubt' ? verdict.doubts : furtherDoubts(verdict)).flatMap(
    ({ kind, message }): TestCase[] => {
      const name = `no doubt: ${kind}`;
      if (failOn.includes(kind)) return [{ name, outcome: { kind: 'failure', message } }];
      return WITHOUT_CASE.includes(kind) ? [] : [{ name, outcome: { kind: 'skipped', message } }];
    },
  );
  const isThreshold = exitCode === ExitCode.thresholds;
  // A threshold that was crossed, or has aborted the run, has its own case.
  const name = ground && (GROUND_CASES[ground] ?? (isThreshold ? undefined : RAN_TO_END));
  if (!name) return doubts;
  return [{ name, outcome: { kind: isThreshold ? 'failure' : 'error', message: maskUrls(reason ?? '') } }, ...doubts];
}

const countOf = (cases: readonly TestCase[], kind: string): number =>
  cases.filter(({ outcome }) => outcome?.kind === kind).length;

const counts = (cases: readonly TestCase[]): string =>
  `tests="${cases.length}" failures="${countOf(cases, 'failure')}" errors="${countOf(cases, 'error')}"`;

function caseXml({ name, outcome }: TestCase, classname: string, time: string): string {
  const start = `    <testcase name="${escaped(name)}" classname="${classname}" ${time}`;
  if (outcome === undefined) return `${start}/>`;
  const message = escaped(outcome.message);
  return `${start}>\n      <${outcome.kind} message="${message}">${message}</${outcome.kind}>\n    </testcase>`;
}

/** A test case for each threshold and each check, one more if the run failed for another reason, and one for each doubt. */
export function summaryJunit(summary: Summary, title: string, verdict: RunVerdict): string {
  const [thresholds, checks] = [thresholdCases(summary), checkCases(groupTree(summary.results.breakdown))];
  const run = verdictCases(verdict);
  // CI servers take a report without any case for a mistake.
  if (thresholds.length + checks.length + run.length === 0) run.push({ name: RAN_TO_END });
  const suites = { thresholds, checks, run };
  const said = verdict.doubts.map(({ kind, message }) => `In doubt (${kind}): ${message}`).join('\n');

  const all = Object.values(suites).flat();
  // CI servers add up the times of cases or of suites, so each case gets an equal share of the run's.
  const timeOf = (from: number, count: number): string => {
    const upTo = (index: number): number => Math.round((summary.duration * index) / all.length);
    return `time="${((upTo(from + count) - upTo(from)) / 1000).toFixed(3)}"`;
  };

  const filled = Object.entries(suites).filter(([, cases]) => cases.length > 0);
  const lines = filled.flatMap(([name, cases], index) => {
    // CI servers cut a class name at its dots, and tell cases apart by it.
    const classname = `${escaped(title.replaceAll('.', '_'))}.${name}`;
    const first = all.indexOf(cases[0]!);
    return [
      `  <testsuite name="${name}" ${counts(cases)} skipped="${countOf(cases, 'skipped')}" ${timeOf(first, cases.length)}>`,
      ...cases.map((each, at) => caseXml(each, classname, timeOf(first + at, 1))),
      ...(index === 0 && said !== '' ? [`    <system-out>${escaped(said)}</system-out>`] : []),
      '  </testsuite>',
    ];
  });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    // Jenkins's schema has no `skipped` here.
    `<testsuites name="${escaped(title)}" ${counts(all)} ${timeOf(0, all.length)}>`,
    ...lines,
    '</testsuites>',
    '',
  ].join('\n');
}
