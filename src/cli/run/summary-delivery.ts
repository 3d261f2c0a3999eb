import { accessSync, constants, existsSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileProblem, invalid } from '../../base/failure.ts';
import { makeFolder } from '../../base/folders.ts';
import type { Engine } from '../../engine/engine.ts';
import type { TestRun } from '../../engine/test-run.ts';
import { machineReadableSummary, summaryData, summaryExport } from '../../report/summary-json.ts';
import { summaryText } from '../../report/summary-text.ts';
import type { Summary } from '../../results/summary.ts';
import { isLive, type Terminal } from '../terminal.ts';

const STREAMS = new Map<string, NodeJS.WriteStream>([
  ['stdout', process.stdout],
  ['/dev/stdout', process.stdout],
  ['stderr', process.stderr],
  ['/dev/stderr', process.stderr],
]);

/** Fails now, rather than after an hour's load, if the flag's file cannot be written. It changes nothing on the disk. */
export function checkExportPath(path: string, flag = '--summary-export'): void {
  if (STREAMS.has(path)) return;
  try {
    let nearest = resolve(path);
    while (!existsSync(nearest)) nearest = dirname(nearest);
    const isItself = nearest === resolve(path);
    if (statSync(nearest).isDirectory() === isItself) throw { code: isItself ? 'EISDIR' : 'ENOTDIR' };
    accessSync(nearest, constants.W_OK);
  } catch (error) {
    throw invalid(`${flag}: cannot write ${path}: ${fileProblem(error)}.`);
  }
}

/** Writes the export, and what `handleSummary` returns or else the text summary. Returns whether it printed that text. */
export async function deliverSummary(
  summary: Summary,
  run: TestRun,
  engine: Engine,
  terminal: Terminal,
  script: string,
  noteUnwritten: (path: string) => void,
): Promise<boolean> {
  const { options } = run;
  if (options.summaryMode === 'disabled') return false;
  const style = terminal.style(process.stdout);
  const write = (target: string, content: string | Uint8Array): boolean => {
    try {
      const stream = STREAMS.get(target);
      if (stream !== undefined) terminal.write(stream, content);
      else {
        makeFolder(dirname(target));
        writeFileSync(target, content);
      }
      return true;
    } catch (error) {
      engine.log({ level: 'error', message: `Cannot write the summary to ${target}: ${fileProblem(error)}.` });
      noteUnwritten(target);
      return false;
    }
  };

  const machineReadable = options.newMachineReadableSummary ? machineReadableSummary(summary, script) : undefined;
  if (options.summaryExport)
    write(options.summaryExport, `${JSON.stringify(machineReadable ?? summaryExport(summary), null, 2)}\n`);
  const state = {
    isStdOutTTY: isLive(process.stdout),
    isStdErrTTY: isLive(process.stderr),
    noColor: !terminal.hasColours(process.stdout),
  };
  const files = await run.handleSummary(() => machineReadable ?? summaryData(summary, state));
  // If the script's own summary has gone wrong, the results must still be seen somewhere.
  if (files?.map(([target, content]) => write(target, content)).every(Boolean)) return false;
  terminal.write(process.stdout, summaryText(summary, options.summaryMode, style));
  return true;
}
