import { maskUrls } from '../base/redaction.ts';
import { printable } from '../base/text.ts';
import { indent } from '../render/lines.ts';
import type { Style } from '../render/style.ts';
import { wrapped } from '../render/wrap.ts';
import type { RunOutcome } from '../results/outcome.ts';
import { furtherDoubts, hasThresholds } from '../results/verdict.ts';

const line = (text: string): string => printable(maskUrls(text.split('\n', 1)[0]!)).replace(/\.$/, '');

function headline({ summary, verdict }: RunOutcome, style: Style): string[] {
  const { reason, doubts } = verdict;
  if (reason !== null) return [`${style.red('✗')} Failed: ${line(reason)}.`];
  return [
    ...(hasThresholds(summary) ? [`${style.green('✓')} No threshold was crossed.`] : []),
    ...(doubts.length > 0 ? [`${style.yellow('!')} Passed with doubts:`] : []),
  ];
}

/** The last lines of the summary. Empty for a run that was not judged, and has left no doubt. */
export function verdictText(outcome: RunOutcome, style: Style): string {
  const doubts = furtherDoubts(outcome.verdict).map(
    ({ kind, message }) => `  ${style.yellow(`${kind}:`)} ${line(message)}.`,
  );
  const lines = [...headline(outcome, style), ...doubts];
  return lines.length === 0 ? '' : `${wrapped(indent(lines, 2), style.width).join('\n')}\n\n`;
}
