import { redactUrl } from '../base/redaction.ts';
import { correlate } from './correlation.ts';
import { chosenEntries, type EntryChoices, responseText, stepsOf } from './har-entries.ts';
import { listOf, type Plan, recordOf, type Step, textOf } from './plan.ts';
import type { Variables } from './variables.ts';

export type HarChoices = EntryChoices;

/** A shorter gap, in seconds, is the page at work, not a person. */
const MIN_PAUSE = 0.5;
const MAX_PAUSE = 30;

export function fromHar(log: Record<string, unknown>, file: string, choices: HarChoices, variables: Variables): Plan {
  const notes: string[] = [];
  const entries = chosenEntries(log, file, choices, notes);
  const titles = new Map(listOf(log.pages).map((page) => [recordOf(page).id, textOf(recordOf(page).title)]));
  let busyUntil = Number.POSITIVE_INFINITY;

  const steps = stepsOf(entries, variables, notes).map((step, index): Step => {
    const { page, start, end } = entries[index]!;
    const gap = Math.round((start - busyUntil) / 100) / 10;
    busyUntil = index === 0 ? end : Math.max(busyUntil, end);
    return {
      ...step,
      // Chrome's title is the page's URL.
      group: redactUrl(titles.get(page) ?? '').replace(/^https?:\/\/[^/]*([^?#]*).*/s, '$1') || undefined,
      pause: gap >= MIN_PAUSE ? Math.min(gap, MAX_PAUSE) : undefined,
    };
  });
  // Each hop of a redirect is a request of the recording.
  return { steps: correlate(steps, entries.map(responseText), variables), options: { maxRedirects: 0 }, notes };
}
