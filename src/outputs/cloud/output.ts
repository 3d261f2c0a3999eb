import { invalid } from '../../base/failure.ts';
import { historyPath } from '../../history/database.ts';
import { fileOfFrames } from '../../results/format/frames.ts';
import { HISTORY_HEADER, historyMark } from '../../server/team/protocol.ts';
import type { Output, OutputContext } from '../output.ts';
import { TeamClient } from './client.ts';
import { type Send, Uploader } from './uploader.ts';

/** In milliseconds: for the greeting, and for what is left at the end. */
const TIMEOUTS = { start: 1500, end: 3000 };
/** The end waits longer for a backlog, at this many bytes a millisecond. */
const SLOW_LINK = 500;
/** A long teardown has no windows, and the server takes silence for a run that was cut off. */
const HEARTBEAT = 10_000;

export async function openCloud({ argument, env, log, run, recording }: OutputContext): Promise<Output> {
  if (argument !== '') throw invalid('--out cloud takes no argument. LOADWRIGHT_SERVER names the server.');
  const server = new TeamClient(env);
  const cannotSend = (reason: string): string => `Cannot send results to ${server.url}: ${reason}.`;
  // A wrong token is worth stopping for. A server that is down may be back before the test ends.
  const greeting = await server.greet(TIMEOUTS.start);
  if (greeting?.final) throw invalid(cannotSend(greeting.message));

  const { id } = recording().record.header;
  const page = `${server.url}/runs/${id}`;
  const send: Send = (from, frames, signal) =>
    server.post(`/runs/${id}/frames?from=${from}`, fileOfFrames(frames), signal, {
      [HISTORY_HEADER]: run.options.noHistory ? '' : historyMark(historyPath(env)),
    });
  const uploader = new Uploader(send, ({ message, final }) =>
    log({
      level: 'warning',
      message: `${cannotSend(message)} The test goes on${final ? '' : ', and so do the attempts'}.`,
    }),
  );
  recording().listen((frame) => uploader.add(frame));

  let heartbeat: NodeJS.Timeout | undefined;
  return {
    description: `cloud (${page})`,
    showsVerdict: true,
    addWindow() {
      heartbeat ??= setInterval(() => uploader.flush(), HEARTBEAT);
      heartbeat.refresh();
      uploader.flush();
    },
    async close() {
      // Nothing is sent of a test that never began.
      if (heartbeat === undefined) return undefined;
      clearInterval(heartbeat);
      const problem = await uploader.finish(TIMEOUTS.end + uploader.queuedBytes / SLOW_LINK);
      if (problem === undefined) return undefined;
      const kept = run.options.noHistory ? '' : ` The history on this machine has it as ${id}.`;
      return `${cannotSend(problem.message)} The run is missing or incomplete there.${kept}`;
    },
  };
}
