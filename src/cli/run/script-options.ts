import { Failure } from '../../base/failure.ts';
import { type Layer, scriptLayer } from '../../options/layers.ts';
import type { Source } from '../../program/bundle.ts';
import type { Program } from '../../program/program.ts';
import { strayOptions, strayStages } from '../../script/lint/stray-exports.ts';

/** The options that a script exports, as JSON. What is said of an unknown one names the line where it is written. */
export async function readScriptOptions(json: string | undefined, source: Source, program: Program): Promise<Layer> {
  const prefix = `${source.name}: options`;
  const placed = async (messages: string[]): Promise<string[]> => {
    if (messages.length === 0) return messages;
    // Parsing the bundle again is left until there is something to say.
    const view = new (await import('../../script/lint/bundle-view.ts')).BundleView(program);
    const { placeOfOption } = await import('../../script/lint/options.ts');
    return messages.map((message) => {
      const isUnknown = message.startsWith(prefix) && /is not an option|unknown option/.test(message);
      const place = isUnknown ? placeOfOption(message.slice(prefix.length), view) : undefined;
      return place === undefined ? message : place + message.slice(source.name.length);
    });
  };

  let layer: Layer;
  try {
    layer = scriptLayer(JSON.parse(json ?? 'null'), source.name);
  } catch (error) {
    throw error instanceof Failure ? new Failure(error.exitCode, (await placed([error.message]))[0]!) : error;
  }
  const warnings = json === undefined ? strayOptions(source) : await placed(layer.warnings);
  return { ...layer, warnings: [...warnings, ...strayStages(source, json ?? '')] };
}
