import { isatty } from 'node:tty';
import { fileProblem } from '../base/failure.ts';
import type { Ending } from '../results/entries.ts';
import type { RunOutcome } from '../results/outcome.ts';
import type { Output, OutputContext } from './output.ts';
import { OutputFile } from './output-file.ts';

/** An output that writes one file with the verdict in it, when the run is over. */
export function reportOutput(
  name: string,
  path: string,
  context: OutputContext,
  render: (outcome: RunOutcome, ending: Ending) => string,
): Output {
  const file = new OutputFile(path, context);
  // What has gone into a pipe cannot be taken back, so a pipe gets only the last draft.
  const isPipe = file.stats.isFIFO() || file.stats.isSocket() || isatty(file.descriptor);
  let content: string | undefined;
  let problem: string | undefined;
  const attempt = (write: () => void): void => {
    try {
      if (problem === undefined) write();
    } catch (error) {
      problem = `Could not write ${path}: ${fileProblem(error)}.`;
      context.noteUnwritten(path);
    }
  };
  return {
    description: `${name} (${path})`,
    showsVerdict: true,
    // If the run is killed, the last run's verdict must not pass for this one's.
    addWindow: () => file.begin(),
    draft(outcome, ending) {
      content = render(outcome, ending);
      if (!isPipe) attempt(() => file.replace(content!));
    },
    close() {
      if (isPipe && content !== undefined) attempt(() => file.append(Buffer.from(content!)));
      file.close();
      return problem;
    },
  };
}
