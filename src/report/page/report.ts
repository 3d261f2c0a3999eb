import type { KeptRun } from '../../results/read-file.ts';
import { exportedView } from './exported-view.ts';
import { pageHtml } from './html.ts';
import { runView } from './run-view.ts';

/** A run as one self-contained HTML file. */
export const renderReport = (run: KeptRun): string =>
  pageHtml({ kind: 'report', run: 'header' in run ? runView(run) : exportedView(run) });
