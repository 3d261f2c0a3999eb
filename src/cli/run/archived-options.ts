import { SCRIPT_OPTIONS } from '../../options/groups/script.ts';
import { flagLayer, type Layer, scriptLayer } from '../../options/layers.ts';
import { scriptView } from '../../options/script-view.ts';
import { type OptionKey, SCRIPT_KEYS } from '../../options/table.ts';
import type { Archive } from '../../script/archive/archive.ts';
import type { LoadedScript } from './load-script.ts';

/** These hold keys and tokens, or the addresses of one machine. */
const NEVER_STORED: readonly OptionKey[] = ['tlsAuth', 'http', 'localIPs', 'cloud', 'ext'];
/** A shorter value turns up in options by chance, as `1` or `30s` would. */
const MIN_SECRET_LENGTH = 8;

/** Whether an archive holds an option, or what has come of it. The others are for whoever runs it. */
export const isStored = (key: OptionKey): boolean =>
  key in SCRIPT_OPTIONS || SCRIPT_KEYS.includes(key) || key === 'features' || key === 'noThresholds';

/** The options to put into an archive: all that were set, but for those that hold a secret or one of `withheld`. */
export function optionsToStore(
  { resolved, engine, source }: LoadedScript,
  withheld: readonly string[],
): Pick<Archive, 'options' | 'leftToScript'> {
  const view = scriptView(resolved);
  const { once, features } = resolved.options;
  if (!resolved.given.includes('scenarios') && !once) view.scenarios = null;
  else view.vus = null;

  const secrets = withheld.flatMap((value) =>
    value.length < MIN_SECRET_LENGTH ? [] : JSON.stringify(value).slice(1, -1),
  );
  const holdsSecret = (value: unknown): boolean => {
    const json = JSON.stringify(value);
    return json !== JSON.stringify(engine.redact(value)) || secrets.some((secret) => json.includes(secret));
  };
  const options: Archive['options'] = features.length > 0 ? { features } : {};
  const leftToScript: string[] = [];
  for (const [key, value] of Object.entries(view)) {
    if (value === null) continue;
    if (!NEVER_STORED.includes(key as OptionKey) && !holdsSecret(value)) {
      options[key] = value;
      continue;
    }
    leftToScript.push(key);
    const setter = resolved.locate(key);
    if (setter.startsWith(`${source.name}: `)) continue;
    const message = `${setter} is left out of the archive, because it may be secret or hold only here. Give it again to the run.`;
    engine.log({ level: 'warning', message });
  }
  return { options, leftToScript };
}

/** The layers that take the place of the options that the script exports, which are `exported` as JSON. */
export function storedLayers({ options, leftToScript, source }: Archive, exported: string | undefined): Layer[] {
  const { features, ...stored } = options;
  const own = Object.entries(JSON.parse(exported ?? 'null') ?? {}).filter(([key]) =>
    leftToScript.some((left) => left.toLowerCase() === key.toLowerCase()),
  );
  return [
    flagLayer(new Map(features === undefined ? [] : [['features', features]])),
    scriptLayer({ ...Object.fromEntries(own), ...stored }, source.name),
  ];
}
