import { invalid } from '../base/failure.ts';
import type { Log } from '../base/log.ts';
import { suggestion } from '../base/suggest.ts';
import { splitPair } from '../base/text.ts';
import { JsonOutput } from './json.ts';
import type { Output, OutputContext } from './output.ts';

const OUTPUTS = new Map<string, (context: OutputContext) => Output>([['json', (context) => new JsonOutput(context)]]);

/** k6's other outputs. A command line that names one still runs, with a warning. */
const UNSUPPORTED = [
  ...['csv', 'cloud', 'influxdb', 'xk6-influxdb', 'experimental-prometheus-rw', 'opentelemetry'],
  ...['experimental-opentelemetry', 'statsd', 'output-statsd', 'web-dashboard'],
];

/** Opens the outputs of `--out NAME[=ARGUMENT]`. A wrong name is refused before any file is touched. */
export function openOutputs(specs: readonly string[], context: Omit<OutputContext, 'argument'>, log: Log): Output[] {
  const wanted = specs.flatMap((spec) => {
    const [name, argument] = splitPair(spec);
    const open = OUTPUTS.get(name);
    if (open !== undefined) return [() => open({ ...context, argument })];
    if (!UNSUPPORTED.includes(name))
      throw invalid(`--out: there is no output named "${name}".${suggestion(name, [...OUTPUTS.keys()])}`);
    log({ level: 'warning', message: `--out ${name} is not supported yet, so nothing is sent there.` });
    return [];
  });
  return wanted.map((open) => open());
}
