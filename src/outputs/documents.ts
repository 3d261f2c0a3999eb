import { appendFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileProblem, invalid } from '../base/failure.ts';
import { summaryJunit } from '../report/summary-junit.ts';
import { summaryMarkdown } from '../report/summary-markdown.ts';
import type { RunOutcome } from '../results/outcome.ts';
import { isStdout } from './delivery/file.ts';
import type { Output, OutputContext } from './output.ts';
import { reportOutput } from './report-file.ts';

/** An output that writes one text when the run is over. */
function documentOutput(name: string, context: OutputContext, render: (outcome: RunOutcome) => string): Output {
  if (!isStdout(context.argument)) return reportOutput(name, context.argument, context, render);
  return {
    description: `${name} (stdout)`,
    showsVerdict: true,
    close: (outcome) => void (outcome && context.writeStdout(render(outcome))),
  };
}

export function openJunit(context: OutputContext): Output {
  if (context.argument === '') throw invalid('--out junit: name a file, as in --out junit=results.xml.');
  return documentOutput('junit', context, ({ summary, verdict }) =>
    summaryJunit(summary, context.script.name, verdict),
  );
}

function addToStepSummary(path: string, markdown: string): string | undefined {
  try {
    appendFileSync(path, `\n${markdown}`);
    return undefined;
  } catch (error) {
    return `Could not add to the step summary ${path}: ${fileProblem(error)}.`;
  }
}

/** `--out markdown`. In GitHub Actions it is also added to the step's summary, which other commands write to as well. */
export function openMarkdown(context: OutputContext): Output {
  const { argument, env, script } = context;
  const render = ({ summary, verdict }: RunOutcome): string => summaryMarkdown(summary, script.name, verdict);
  const step = env.GITHUB_STEP_SUMMARY;
  if (!step) return documentOutput('markdown', context, render);
  const file =
    argument === '' || resolve(argument) === resolve(step) ? undefined : documentOutput('markdown', context, render);
  return {
    description: file?.description ?? 'markdown (step summary)',
    showsVerdict: true,
    addWindow: file?.addWindow,
    draft: file?.draft,
    async close(outcome) {
      const problems = [await file?.close(outcome), outcome && addToStepSummary(step, render(outcome))];
      return problems.filter((problem) => problem !== undefined).join(' ') || undefined;
    },
  };
}
