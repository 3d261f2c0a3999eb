import { readFileSync, statSync } from 'node:fs';
import { fileProblem, invalid } from '../../base/failure.ts';
import { shownPath } from '../../base/text.ts';
import { AGENT_CREDENTIALS } from '../../options/groups/control.ts';
import type { Resolved } from '../../options/resolve.ts';
import { archivedPath } from '../../script/archive/paths.ts';
import { writeArchive } from '../../script/archive/write.ts';
import { carried } from '../../script/extensions/carry.ts';
import { MAX_ARCHIVE_BYTES, scriptFailure, TOO_LARGE } from '../../script/imports/source.ts';
import { optionsToStore } from './archived-options.ts';
import type { LoadedScript } from './load-script.ts';

function readOpened(paths: Iterable<string>): Map<string, Uint8Array> {
  const files = new Map<string, Uint8Array>();
  let total = 0;
  for (const path of paths) {
    try {
      total += statSync(path).size;
      if (total > MAX_ARCHIVE_BYTES) throw new Error(`with this file, ${TOO_LARGE}`);
      files.set(archivedPath(path), readFileSync(path));
    } catch (error) {
      throw scriptFailure(`Cannot put ${shownPath(path)} into the archive: ${fileProblem(error)}.`);
    }
  }
  return files;
}

/** Refuses the options with which a test cannot be shared out among agents. */
export function checkFitForAgents({ options, locate }: Resolved): void {
  const clash = (['executionSegment', 'inspectBrk'] as const).find((key) => options[key] && options[key] !== '0:1');
  if (clash !== undefined) throw invalid(`${locate(clash)} cannot be combined with --agents. Keep one of the two.`);
}

/** The variables of a script that an archive may hold. */
export const variablesToStore = ({ env }: LoadedScript): Record<string, string> =>
  Object.fromEntries(Object.entries(env).filter(([name]) => !AGENT_CREDENTIALS.includes(name)));

/** An archive of the script, its imports, the files that it has opened and its options. It holds no variable but `env`. */
export async function packScript(script: LoadedScript, env: Record<string, string>): Promise<Uint8Array> {
  const { source, bundled, program, engine } = script;
  const withheld = Object.entries(script.env).flatMap(([name, value]) => (env[name] === value ? [] : value));
  const files = program.files ?? readOpened(engine.openedFiles);
  const extensions = await carried(bundled.extensions, (message) => engine.log({ level: 'warning', message }));
  return writeArchive({ source, bundled: { ...bundled, extensions }, files, env, ...optionsToStore(script, withheld) });
}
