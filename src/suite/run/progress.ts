import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Failure, fileProblem, invalid } from '../../base/failure.ts';
import { writeJson } from '../../base/files.ts';
import { makeFolder } from '../../base/folders.ts';
import { shownPath } from '../../base/text.ts';
import { isRunning } from '../../launch/child.ts';
import type { Usage } from '../../launch/instance.ts';
import type { Suite } from '../file/suite.ts';
import type { Manifest, Problem } from '../history/format.ts';
import { withImports } from '../plan/patterns.ts';
import type { Step } from './measure.ts';

/** After longer, the machine may no longer be what it was, and the targets would not be each other's controls. */
const MAX_BREAK = 864e5;
/** Marks a folder as ours to clear, and keeps it out of git. */
const IGNORE_ALL = '# Loadwright replaces these files with each run.\n*\n';

/** How far a run has come. It is saved after each step. */
export interface Progress {
  fingerprint: string;
  manifest: Manifest;
  done: (Step & { usage: Usage | null })[];
  problems: Problem[];
  notes: string[];
}

const contentOf = (path: string): string => {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
};

/** Equal for two runs if the steps of one can stand for the other's. It covers the release, and so this file's format. */
export function fingerprintOf(suite: Suite, manifest: Manifest, uncommitted: string | null): string {
  const { sha, profile, scenarios, repeats, machine, writtenBy, failOn } = manifest;
  const targets = manifest.targets.map(({ name, version }) => [name, version]);
  const hash = createHash('sha256');
  hash.update(JSON.stringify([sha, uncommitted, targets, profile, scenarios, repeats, machine, writtenBy, failOn]));
  hash.update(suite.raw.join());
  for (const file of [suite.file, ...withImports(suite.scenarios.map(({ script }) => script))])
    hash.update(contentOf(file));
  return hash.digest('hex');
}

/** The folder of a run's logs, run files and reports, which one run holds at a time. */
export class OutputFolder {
  private readonly path: string;

  constructor(path: string) {
    this.path = path;
    const [lock, marker] = [this.file('running.pid'), this.file('.gitignore')];
    try {
      makeFolder(path);
      if (readdirSync(path).length === 0) writeFileSync(marker, IGNORE_ALL);
      if (contentOf(marker) !== IGNORE_ALL)
        throw invalid(
          `${shownPath(path)} holds other files, and a run would replace some. Set output to a new folder.`,
        );
      const owner = Number(contentOf(lock));
      if (owner > 0 && owner !== process.pid && isRunning(owner))
        throw invalid(`This suite is already running, as process ${owner}. If it is not, delete ${shownPath(lock)}.`);
      rmSync(lock, { force: true });
      writeFileSync(lock, String(process.pid), { flag: 'wx' });
    } catch (error) {
      throw error instanceof Failure ? error : invalid(`Cannot write to ${shownPath(path)}: ${fileProblem(error)}.`);
    }
  }

  get hasInterruptedRun(): boolean {
    return existsSync(this.file('progress.json'));
  }

  /** That of an interrupted run which can go on. */
  savedProgress(fingerprint: string): Progress | undefined {
    try {
      const saved: Progress = JSON.parse(contentOf(this.file('progress.json')));
      const isRecent = Date.now() - Date.parse(saved.manifest.time) < MAX_BREAK;
      return saved.fingerprint === fingerprint && isRecent ? saved : undefined;
    } catch {
      return undefined;
    }
  }

  begin(progress: Progress): void {
    for (const name of ['runs', 'raw', 'logs', 'control', 'again', 'report.md', 'report.html', 'report.csv'])
      rmSync(this.file(name), { recursive: true, force: true });
    writeJson(this.file('manifest.json'), progress.manifest);
    this.save(progress);
  }

  save(progress: Progress): void {
    writeJson(this.file('progress.json'), progress);
  }

  finish(): void {
    rmSync(this.file('progress.json'), { force: true });
  }

  unlock(): void {
    rmSync(this.file('running.pid'), { force: true });
  }

  private file(name: string): string {
    return join(this.path, name);
  }
}
