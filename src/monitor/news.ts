import { formatDuration } from '../base/duration.ts';
import type { News } from '../notify/deliver.ts';
import { markdownText } from '../render/markdown.ts';
import type { State } from './state.ts';

const CHECKLIST = [
  'Look at the run with loadwright report and its id',
  'Check the service, and what was deployed last',
];

export function alertOf(name: string, { verdict, since, earlierSince, detail }: State): string {
  if (verdict === 'failing') return `${name} is failing since ${since.replace(/\.\d+/, '')}: ${detail}.`;
  const lasted = Math.round((Date.parse(since) - Date.parse(earlierSince)) / 1000) * 1000;
  return `${name} has recovered${lasted > 0 ? ` after ${formatDuration(lasted)}` : ''}: ${detail}.`;
}

export function newsOf(name: string, state: State): News {
  const summary = alertOf(name, state);
  const relief = { key: `monitor:${name}`, summary, asOf: state.since };
  if (state.verdict === 'healthy') return { matters: [], reliefs: [relief], lines: [summary] };
  const matter = {
    ...relief,
    title: `${name} is failing`,
    markdown: markdownText(summary),
    checklist: CHECKLIST,
    since: state.since,
  };
  return { matters: [matter], reliefs: [], lines: [summary] };
}
