import { ExitCode } from '../../base/failure.ts';
import type { Engine } from '../../engine/engine.ts';
import type { TestRun } from '../../engine/test-run.ts';
import { boolean, type Reader } from '../../options/readers.ts';
import { vuCount } from '../../options/stages.ts';
import { HttpError } from '../http.ts';

export const isLoadOver = (run: TestRun, engine: Engine): boolean =>
  run.phase === 'teardown' || run.phase === 'done' || engine.state.stopped !== null;

/** Stops, pauses or scales a run, as `stopped`, `paused`, `vus` and `vus-max` say. `through` names who was asked. */
export async function changeStatus(
  run: TestRun,
  engine: Engine,
  attributes: Record<string, unknown>,
  through: string,
): Promise<void> {
  const { control } = run;
  const read = <T>(name: string, reader: Reader<T>): T | undefined =>
    (attributes[name] ?? null) === null ? undefined : reader(attributes[name], name);
  const [stopped, paused] = [read('stopped', boolean), read('paused', boolean)];
  const [vus, maxVUs] = [read('vus', vuCount), read('vus-max', vuCount)];
  if (stopped) {
    engine.state.stop(ExitCode.stoppedByApi, `the test was stopped through ${through}`);
    return;
  }
  const scales = vus !== undefined || maxVUs !== undefined;
  if ((paused || scales) && isLoadOver(run, engine)) throw new HttpError(409, 'The load is over.');
  if (paused && run.phase !== 'init' && run.warmedUp < run.options.warmUp)
    throw new HttpError(409, 'The test cannot be paused until its warm-up is over.');
  if (scales) await control.scale({ vus, maxVUs });
  if (paused !== undefined && paused !== control.isPaused) {
    engine.log({ level: 'info', message: paused ? 'The test is paused.' : 'The test goes on.' });
    if (paused) control.pause();
    else control.resume();
  }
}
