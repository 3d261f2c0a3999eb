import { invalid } from '../../base/failure.ts';
import { openRuns } from '../../history/lookup.ts';
import { OPTIONS } from '../../options/table.ts';
import { documentMarkdown, documentText } from '../../render/document.ts';
import { comparisonSections } from '../../report/comparison.ts';
import { compareRuns } from '../../results/compare/compare.ts';
import { isDistorted } from '../../results/compare/doubt.ts';
import type { Command } from '../command.ts';
import { exitCodeOf, FAIL_ON, readFailOn } from '../comparison-exit.ts';
import { destinationOf, type Format, formatFlags, jsonText, readFlag } from '../formats.ts';

const FORMATS: Format[] = ['text', 'markdown', 'json'];

export const compareCommand: Command = {
  usage: 'loadwright compare [flags] BASELINE CANDIDATE',
  flags: [['minEffect', OPTIONS.minEffect], ['failOn', FAIL_ON], ...formatFlags(FORMATS)],
  examples: [
    'loadwright compare before.lwrun after.lwrun',
    'loadwright compare last-passed last',
    'loadwright compare last~1 last --min-effect 5%',
    'loadwright compare a1.lwrun,a2.lwrun,a3.lwrun b1.lwrun,b2.lwrun,b3.lwrun',
    'loadwright compare runs/main runs/branch -o comparison.md',
  ],

  async run(args) {
    const [before, after, ...more] = args.operands;
    if (before === undefined || after === undefined || more.length > 0)
      throw invalid(
        'compare needs a baseline and a candidate. Join repeats with commas: a1.lwrun,a2.lwrun b1.lwrun,b2.lwrun',
      );
    const { format, style, write } = destinationOf(args, FORMATS);
    const minEffect = readFlag(args.flags.get('minEffect'), 'min-effect', OPTIONS.minEffect.read);
    const failOn = readFailOn(args.flags.get('failOn'));
    const candidate = await openRuns(after, process.env);
    // Unlike `last-passed`, `last~1` counts the runs of every test here, and the candidate itself.
    const subject = before.includes('last-passed') ? candidate.find((run) => 'header' in run)?.header : undefined;
    const baseline = await openRuns(before, process.env, subject);
    const comparison = compareRuns(baseline, candidate, minEffect);
    const sections = comparisonSections(comparison);
    if (format === 'json') write(jsonText(comparison));
    else write(format === 'markdown' ? documentMarkdown(sections) : documentText(sections, style));
    return exitCodeOf(comparison, { failOn, distorted: [...baseline, ...candidate].some(isDistorted) });
  },
};
