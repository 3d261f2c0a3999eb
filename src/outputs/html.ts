import { invalid } from '../base/failure.ts';
import { renderReport } from '../report/page/report.ts';
import type { Output, OutputContext } from './output.ts';
import { OutputFile } from './output-file.ts';

/** Writes the report when the run ends. */
export function reportFile(path: string, context: OutputContext): Output {
  const file = new OutputFile(path, context);
  const { record } = context.recording();
  return {
    description: `html (${path})`,
    // If the run is killed, the last run's report must not pass for this one's.
    addWindow: () => file.begin(),
    close: (outcome) => (outcome === undefined ? void file.close() : file.save(renderReport(record))),
  };
}

export function openReport(context: OutputContext): Output {
  const { argument } = context;
  if (argument === '' || argument === '-') throw invalid('--out html: name a file, as in --out html=report.html.');
  return reportFile(argument, context);
}
