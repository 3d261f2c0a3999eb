import { ExitCode } from '../base/failure.ts';
import { maskUrls } from '../base/redaction.ts';
import { maskSelector } from '../metrics/selector.ts';
import { formatStatistic } from '../render/format.ts';
import type { Cause } from '../results/outcome.ts';
import { type GroupNode, groupTree, type Summary } from '../results/summary.ts';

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
    results.verdicts(view, duration, strict).map(({ threshold, passed, value }): TestCase => {
      const name = `${maskSelector(view.name)}: ${threshold.source}`;
      if (value === undefined) return { name, outcome: { kind: passed ? 'skipped' : 'failure', message: 'no data' } };
      const message = `${threshold.statistic} was ${formatStatistic(view.metric, threshold.statistic, value, timeUnit)}`;
      return passed ? { name } : { name, outcome: { kind: 'failure', message } };
    }),
  );
}

function checkCases(group: GroupNode): TestCase[] {
  const own = group.checks.map(
    ({ name, passes, fails }): TestCase => ({
      name: `${maskUrls(group.path)}::${maskUrls(name)}`.slice(2),
      outcome: fails === 0 ? undefined : { kind: 'failure', message: `${fails} of ${passes + fails} failed` },
    }),
  );
  return [...own, ...group.groups.flatMap(checkCases)];
}

const RAN_TO_END = 'the test ran to its end';

/** A run that has failed must have a case that fails. A regression has the exit code of a threshold, but crosses none. */
function causeCases(cause: Cause | null, thresholds: readonly TestCase[]): TestCase[] {
  if (cause === null) return [];
  const [exitCode, message] = [cause.exitCode, maskUrls(cause.message)];
  if (exitCode !== ExitCode.thresholds) return [{ name: RAN_TO_END, outcome: { kind: 'error', message } }];
  const isExplained = thresholds.some(({ outcome }) => outcome?.kind === 'failure');
  return isExplained ? [] : [{ name: 'the run has not regressed', outcome: { kind: 'failure', message } }];
}

function counts(cases: readonly TestCase[]): string {
  const count = (kind: string): number => cases.filter(({ outcome }) => outcome?.kind === kind).length;
  return `tests="${cases.length}" failures="${count('failure')}" errors="${count('error')}" skipped="${count('skipped')}"`;
}

function caseXml({ name, outcome }: TestCase, classname: string): string {
  const start = `    <testcase name="${escaped(name)}" classname="${classname}"`;
  if (outcome === undefined) return `${start}/>`;
  const message = escaped(outcome.message);
  return `${start}>\n      <${outcome.kind} message="${message}">${message}</${outcome.kind}>\n    </testcase>`;
}

/** A test case for each threshold and each check, and one more if the run failed for another reason. */
export function summaryJunit(summary: Summary, title: string, cause: Cause | null): string {
  const [thresholds, checks] = [thresholdCases(summary), checkCases(groupTree(summary.results.breakdown))];
  const run = causeCases(cause, thresholds);
  // CI servers take a report without any case for a mistake.
  if (thresholds.length + checks.length + run.length === 0) run.push({ name: RAN_TO_END });
  const suites = { thresholds, checks, run };

  const lines = Object.entries(suites).flatMap(([name, cases]) => {
    if (cases.length === 0) return [];
    // CI servers cut a class name at its dots, and tell cases apart by it.
    const classname = `${escaped(title.replaceAll('.', '_'))}.${name}`;
    return [
      `  <testsuite name="${name}" ${counts(cases)}>`,
      ...cases.map((each) => caseXml(each, classname)),
      '  </testsuite>',
    ];
  });
  const totals = `${counts(Object.values(suites).flat())} time="${(summary.duration / 1000).toFixed(3)}"`;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="${escaped(title)}" ${totals}>`,
    ...lines,
    '</testsuites>',
    '',
  ].join('\n');
}
