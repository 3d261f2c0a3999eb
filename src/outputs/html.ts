import { invalid } from '../base/failure.ts';
import { renderReport } from '../report/page/report.ts';
import type { Output, OutputContext } from './output.ts';
import { reportOutput } from './report-file.ts';

/** Writes the report when the run ends. */
export function reportFile(path: string, context: OutputContext): Output {
  const { record } = context.recording();
  return reportOutput('html', path, context, (_, ending) => renderReport(record.endedWith(ending)));
}

export function openReport(context: OutputContext): Output {
  const { argument } = context;
  if (argument === '' || argument === '-') throw invalid('--out html: name a file, as in --out html=report.html.');
  return reportFile(argument, context);
}
