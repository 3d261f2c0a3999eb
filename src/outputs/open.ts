import { invalid } from '../base/failure.ts';
import { suggestion } from '../base/suggest.ts';
import { splitPair } from '../base/text.ts';
import { HistoryOutput } from './history.ts';
import { hideCredentialsFrom } from './masked.ts';
import type { Output, OutputContext } from './output.ts';
import { installedOutputs, OUTPUTS } from './registry.ts';

/** Opens the outputs of `--out NAME[=ARGUMENT]`. A wrong name is refused before any file is touched. */
export async function openOutputs(context: Omit<OutputContext, 'argument'>): Promise<Output[]> {
  const { out, webDashboard, noHistory, maskUrlCredentials } = context.run.options;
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
    for (const [name, argument] of wanted) outputs.push(await table[name]!({ ...context, argument }));
  } catch (error) {
    await Promise.all(outputs.map((output) => output.close(undefined)));
    throw error;
  }
  if (maskUrlCredentials) outputs.forEach(hideCredentialsFrom);
  return noHistory ? outputs : [...outputs, new HistoryOutput(context)];
}
