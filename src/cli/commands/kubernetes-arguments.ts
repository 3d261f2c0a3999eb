import { readFileSync } from 'node:fs';
import { invalid } from '../../base/failure.ts';
import { type Argument, type Deployment, FILES_FOLDER, PIECE_BYTES } from '../../cluster/kubernetes/manifests.ts';
import type { SourceSpec } from '../../options/secret-sources.ts';
import { OPTIONS, type OptionKey } from '../../options/table.ts';
import type { Arguments } from '../arguments.ts';
import { isStored } from '../run/archived-options.ts';

/** Pods take longer to start than processes do. A flag that is given comes later, and so wins. */
const FIXED = ['--agent-timeout=5m', '--no-history', '--include-system-env-vars=false'];
/** The manifests say these in another way. */
const NOT_PASSED: OptionKey[] = ['agents', 'redis', 'workers', 'secretSource', 'includeSystemEnvVars', 'config'];
const PRIVATE: OptionKey[] = ['env', 'out', 'logOutput', 'tracesOutput'];

/** A source of secrets as the coordinator is given it. Its file, if it has one, goes into `files`. */
function sourceArgument(
  { type, name, isDefault, settings }: SourceSpec,
  index: number,
  files: Deployment['files'],
): Argument {
  let items = settings.map((pair) => pair.join('='));
  if (type === 'file') {
    const path = settings[0]![1];
    const bytes = readFileSync(path);
    if (bytes.length > PIECE_BYTES)
      throw invalid(`--secret-source: ${path} is larger than a Kubernetes Secret can be.`);
    files[`source-${index}`] = bytes;
    items = [`${FILES_FOLDER}/source-${index}`];
  }
  const all = [...items, ...(name === undefined ? [] : [`name=${name}`]), ...(isDefault ? ['default'] : [])];
  return { text: `--secret-source=${type}=${all.join(',')}`, isPrivate: true };
}

/** The flags that the coordinator needs beside its archive, which has those of the script if it was `packed` with them. */
export function coordinatorArguments(
  flags: Arguments<OptionKey>['flags'],
  sources: readonly SourceSpec[],
  packed: boolean,
): Pick<Deployment, 'args' | 'files'> {
  const files: Deployment['files'] = {};
  const passed = [...flags].flatMap(([key, values]) =>
    NOT_PASSED.includes(key) || (packed && isStored(key))
      ? []
      : [values].flat().map((value) => ({ text: `--${OPTIONS[key].flag}=${value}`, isPrivate: PRIVATE.includes(key) })),
  );
  const secrets = flags.has('secretSource') ? sources.map((source, index) => sourceArgument(source, index, files)) : [];
  return { args: [...FIXED.map((text) => ({ text, isPrivate: false })), ...passed, ...secrets], files };
}
