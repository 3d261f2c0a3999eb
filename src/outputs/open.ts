import { invalid } from '../base/failure.ts';
import { suggestion } from '../base/suggest.ts';
import { splitPair } from '../base/text.ts';
import { HistoryOutput } from './history.ts';
import { hideCredentialsFrom } from './masked.ts';
import type { Output, RunContext } from './output.ts';
import { installedOutputs, OUTPUTS } from './registry.ts';
import { SettingSources } from './settings.ts';

/** Opens the outputs of `--out NAME[=ARGUMENT]`. A wrong name is refused before any file is touched. */
export async function openOutputs(context: RunContext): Promise<Output[]> {
  const { out, webDashboard, noHistory, maskUrlCredentials, collectors = {} } = context.run.options;
  const wanted = out.map((spec) => splitPair(spec));
  if (webDashboard && !wanted.some(([name]) => name === 'web-dashboard')) wanted.push(['web-dashboard', '']);
  const areBuiltIn = wanted.every(([name]) => Object.hasOwn(OUTPUTS, name));
  const table = areBuiltIn ? OUTPUTS : { ...(await installedOutputs(context.script.path)), ...OUTPUTS };
  for (const [name] of wanted) {
    if (!Object.hasOwn(table, name))
      throw invalid(`--out: there is no output named "${name}".${suggestion(name, Object.keys(table))}`);
  }
  const outputs: Output[] = [];
  try {
    for (const [name, argument] of wanted) {
      // The config file may have the output under another of its names.
      const alias = Object.keys(collectors).find((key) => table[key] === table[name]);
      const sources = new SettingSources(context.env, collectors[name] ?? collectors[alias ?? name]);
      outputs.push(await table[name]!({ ...context, argument, sources }));
      for (const message of sources.unknownKeys()) context.log({ level: 'warning', message });
    }
  } catch (error) {
    await Promise.all(outputs.map((output) => output.close(undefined)));
    throw error;
  }
  if (maskUrlCredentials) outputs.forEach(hideCredentialsFrom);
  return noHistory ? outputs : [...outputs, new HistoryOutput(context)];
}
