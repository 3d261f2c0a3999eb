import { printable } from '../../base/text.ts';
import type { Cell, Section } from '../../render/document.ts';
import type { SelectedTarget } from '../history/format.ts';
import type { Plan } from './plan.ts';

const rowsOf = ({ name, version, reasons }: SelectedTarget, choice: Cell): Cell[][] =>
  reasons.map((reason, index) => (index === 0 ? [name, choice, version ?? '', reason] : ['', '', '', reason]));

export const planSection = ({ reason, notes, targets, skipped }: Plan): Section => ({
  title: 'Plan',
  lines: [reason, ...notes.map((text): Cell => ({ text, tone: 'yellow' }))],
  table: {
    heading: ['Target', 'Choice', 'Version', 'Reason'],
    rows: [
      ...targets.flatMap((target) => rowsOf(target, { text: 'run', tone: 'green' })),
      ...skipped.flatMap((target) => rowsOf(target, { text: 'skip', tone: 'dim' })),
    ],
  },
});

/** The lines of a step's GITHUB_OUTPUT file. No value has a line break, so a file's name cannot add an output. */
export function planOutputs(plan: Plan): string {
  const names = plan.targets.map(({ name }) => name);
  const outputs = {
    run: String(plan.run),
    reason: printable(plan.reason),
    targets: names.join(','),
    matrix: JSON.stringify(names),
    profile: plan.profile,
    commits: String(plan.window?.commits ?? ''),
    plan: JSON.stringify(plan),
  };
  return Object.entries(outputs)
    .map(([name, value]) => `${name}=${value}\n`)
    .join('');
}
