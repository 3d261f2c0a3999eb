import { dirname } from 'node:path';
import type { OutputTable } from './output.ts';

type Open = OutputTable[string];

const prometheus: Open = async (context) => new (await import('./prometheus/index.ts')).PrometheusOutput(context);
const openTelemetry: Open = async (context) => (await import('./otel/index.ts')).openOpenTelemetry(context);
const statsd: Open = async (context) => new (await import('./statsd.ts')).StatsdOutput(context);

/** Every built-in output, under all the names that k6 and its extensions have had. */
export const OUTPUTS: OutputTable = {
  json: async (context) => (await import('./json.ts')).openJson(context),
  csv: async (context) => (await import('./csv.ts')).openCsv(context),
  influxdb: async (context) => (await import('./influxdb/index.ts')).openInfluxDb(context),
  'xk6-influxdb': async (context) => (await import('./influxdb/index.ts')).openInfluxDb(context, true),
  'prometheus-remote-write': prometheus,
  'experimental-prometheus-rw': prometheus,
  opentelemetry: openTelemetry,
  'experimental-opentelemetry': openTelemetry,
  statsd,
  'output-statsd': statsd,
  junit: async (context) => (await import('./documents.ts')).openJunit(context),
  markdown: async (context) => (await import('./documents.ts')).openMarkdown(context),
  html: async (context) => (await import('./html.ts')).openReport(context),
  'web-dashboard': async (context) => (await import('./web-dashboard.ts')).openDashboard(context),
  cloud: async (context) => (await import('./cloud/output.ts')).openCloud(context),
  run: async (context) => new (await import('./run-file.ts')).RunFileOutput(context),
};

/** The outputs of the npm packages that are installed for a script. Finding them takes a look at each package. */
export async function installedOutputs(scriptPath: string): Promise<OutputTable> {
  const installed = new (await import('../script/extensions/installed.ts')).Installed(dirname(scriptPath));
  const opener =
    (name: string): Open =>
    async (context) =>
      (await import('./extension.ts')).openExtension(installed.find('outputs', name)!, context);
  return Object.fromEntries(installed.names('outputs').map((name) => [name, opener(name)]));
}
