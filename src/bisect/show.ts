import { plural } from '../base/text.ts';
import type { Cell, Section } from '../render/document.ts';
import { shorten } from '../render/format.ts';
import { signedChange, TONES } from '../report/comparison.ts';
import { type Commit, shortSha } from '../revisions/project.ts';
import { NEW_FAILURES, type Reading } from './evidence.ts';
import type { Outcome } from './outcome.ts';

const MAX_LISTED = 30;

const named = ({ sha, subject }: Commit): string => `${shortSha(sha)} "${shorten(subject, 72)}"`;

const nameOf = ({ metric, statistic, endpoint }: Reading): string =>
  [metric, statistic, endpoint === null ? '' : `of ${shorten(endpoint, 60)}`].filter(Boolean).join(' ');

function sizeOf({ metric, isRate, change, low, high }: Reading): [change: string, interval: string] {
  if (metric === NEW_FAILURES.metric) return [change ? 'yes' : 'no', ''];
  const [size, from, to] = [change, low, high].map((value) => signedChange(value, isRate));
  return [size!, low === null ? 'too little data' : `${from} to ${to}`];
}

function changeOf(reading: Reading): string {
  const [size, interval] = sizeOf(reading);
  return interval === '' ? nameOf(reading) : `${nameOf(reading)} ${size} (${interval})`;
}

function whyUnconfirmed({ steps }: Outcome): string {
  const all = (verdict: string): boolean => steps.every((step) => step.verdict === verdict);
  if (all('unchanged')) return 'No metric has moved by the minimum effect. For a smaller change, lower --min-effect.';
  if (all('improved')) return 'The bad commit is the faster one.';
  return 'No figure has regressed in two of three runs. Give each run more time with --duration.';
}

/** The answer, in one sentence. */
export function outcomeSentence(outcome: Outcome): string {
  const { good, bad, suspects, before, change } = outcome;
  if (before === null) return `A regression from ${shortSha(good.sha)} to ${shortSha(bad.sha)} is not confirmed.`;
  const [last, by] = [suspects.at(-1)!, change === null ? '' : `: ${changeOf(change)}`];
  if (suspects.length === 1) return `The regression came with ${named(last)} by ${last.author}${by}.`;
  return `The regression came in the ${suspects.length} commits ${shortSha(before.sha)}..${shortSha(last.sha)}${by}.`;
}

function remarksOn(outcome: Outcome): string[] {
  const { verdict, suspects, skipped, merges, isMerge, isPartial, overall } = outcome;
  if (verdict === 'unconfirmed') return [whyUnconfirmed(outcome)];
  const unmeasured = suspects.filter(({ sha }) => skipped.some(({ commit }) => commit === sha)).length;
  const why =
    unmeasured === suspects.length - 1
      ? `They cannot be told apart, because ${plural(unmeasured, 'commit')} had to be skipped.`
      : 'The runs cannot tell them apart. It may have come in small steps; if not, a longer --duration narrows it down.';
  return [
    ...(verdict === 'range' ? [why] : []),
    ...merges.map((merge) => `It was merged in ${named(merge)}.`),
    ...(isMerge ? ['This is a merge, and the regression was not found in its branch alone.'] : []),
    ...(overall === null ? [] : [`From the good commit to the bad one: ${changeOf(overall)}.`]),
    ...(isPartial ? ['That is more, so other commits have added to it. Search before and after this place too.'] : []),
  ];
}

export function outcomeSections(outcome: Outcome): Section[] {
  const { verdict, good, bad, steps, skipped, suspects, overall } = outcome;
  const rows = steps.map(({ base, candidate, verdict, reading }): Cell[] => {
    const shown = reading?.verdict ?? verdict;
    const tone = shown === 'skipped' || shown === null ? 'yellow' : TONES[shown];
    return [shortSha(base), shortSha(candidate), ...(reading ? sizeOf(reading) : ['', '']), { text: `${shown}`, tone }];
  });
  const listed = verdict === 'range' ? suspects.slice(0, MAX_LISTED) : [];
  return [
    {
      title: 'Runs',
      lines: [`Good: ${named(good)}. Bad: ${named(bad)}.`, ...(overall ? [`Changes are of ${nameOf(overall)}.`] : [])],
      table: { heading: ['base', 'candidate', 'change', 'interval', 'verdict'], rows, figures: [2, 3] },
    },
    { title: 'Skipped', lines: skipped.map(({ commit, reason }) => `${shortSha(commit)} ${reason}.`) },
    {
      title: 'Suspects',
      lines: listed.length === MAX_LISTED ? [`The first ${MAX_LISTED}. The JSON format has all.`] : [],
      table: {
        heading: ['commit', 'date', 'author', 'subject'],
        rows: listed.map(({ sha, date, author, subject }) => [
          shortSha(sha),
          date.slice(0, 10),
          author,
          shorten(subject, 60),
        ]),
      },
    },
    {
      title: 'Verdict',
      lines: [{ text: outcomeSentence(outcome), tone: verdict === 'commit' ? 'red' : 'yellow' }, ...remarksOn(outcome)],
    },
  ];
}
