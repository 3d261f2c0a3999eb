import type { RecordingTable } from '../results/recording.ts';

/** The outputs that end in a web page. */
export const PAGE_OUTPUTS: RecordingTable = {
  html: async (context) => (await import('./html.ts')).openReport(context),
  'web-dashboard': async (context) => (await import('./web-dashboard.ts')).openDashboard(context),
  cloud: async (context) => (await import('./cloud/output.ts')).openCloud(context),
};
