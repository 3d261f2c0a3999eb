import { setTimeout as delay } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import type * as Public from 'loadwright/extension';
import { invalid, messageOf } from '../base/failure.ts';
import type { Log } from '../base/log.ts';
import { Queue } from '../base/queue.ts';
import { SAMPLE_WIDTH, type SampleChunk } from '../metrics/samples.ts';
import { summaryData } from '../report/summary-json.ts';
import type { RunOutcome } from '../results/outcome.ts';
import type { Extension } from '../script/extensions/manifest.ts';
import type { Output, OutputContext } from './output.ts';

const MAX_WAITING = 1_000_000;
const LAST_WAIT = 30_000;

const countOf = ({ data }: SampleChunk): number => data.length / SAMPLE_WIDTH;

function samplesOf(chunk: SampleChunk): Public.Sample[] {
  const { metrics, contexts, data } = chunk;
  return Array.from({ length: countOf(chunk) }, (_, index) => {
    const at = index * SAMPLE_WIDTH;
    const { tags, metadata } = contexts[data[at + 1]!]!;
    return { metric: metrics[data[at]!]!, time: data[at + 2]!, value: data[at + 3]!, tags, metadata };
  });
}

const resultOf = ({ summary, verdict }: RunOutcome): Public.Result => ({
  exitCode: verdict.exitCode,
  reason: verdict.reason,
  doubts: verdict.doubts,
  summary: summaryData(summary, { noColor: true, isStdOutTTY: false, isStdErrTTY: false }) as Public.Result['summary'],
});

/** Stands between the run and an output from an npm package, which can then neither stop the run nor lose samples unsaid. */
class ExtensionOutput implements Output {
  readonly description: string;
  readonly showsVerdict = true;
  readonly addSamples: Output['addSamples'];
  private readonly own: Public.Output;
  private readonly log: Log;
  private readonly queue = new Queue<SampleChunk>();
  private draining: Promise<void> | undefined;
  private given = 0;
  private waiting = 0;
  private delivered = 0;
  private loss: string | undefined;

  constructor(name: string, own: Public.Output, log: Log) {
    // The argument stays out of the banner, because it may hold a token.
    this.description = name;
    this.own = own;
    this.log = log;
    this.addSamples = own.addSamples && ((chunk) => this.take(chunk));
  }

  async close(outcome: RunOutcome | undefined): Promise<string | undefined> {
    const timeUp = new AbortController();
    const finish = async (): Promise<undefined> => {
      await this.draining;
      await this.own.close?.(outcome && resultOf(outcome));
    };
    const fault = await Promise.race([
      finish().catch((error) => `failed at the end: ${messageOf(error)}`),
      delay(LAST_WAIT, `had not finished ${LAST_WAIT / 1000}s after the run`, { signal: timeUp.signal }),
    ]);
    timeUp.abort();
    const { given, delivered, loss } = this;
    const dropped = delivered < given && `dropped ${given - delivered} of ${given} samples${loss ? `: ${loss}` : ''}`;
    const faults = [fault, dropped].flatMap((text) => (text ? text.replace(/\.$/, '') : []));
    return faults.length === 0 ? undefined : `Output ${this.description} ${faults.join(', and ')}.`;
  }

  private take(chunk: SampleChunk): void {
    this.given += countOf(chunk);
    if (this.waiting >= MAX_WAITING) this.lose('it could not keep up with the load');
    else {
      this.waiting += countOf(chunk);
      this.queue.push(chunk);
      this.draining ??= this.drain();
    }
  }

  private async drain(): Promise<void> {
    while (this.queue.size > 0) {
      const chunk = this.queue.shift()!;
      await (async () => this.own.addSamples!(samplesOf(chunk)))().then(
        () => {
          this.delivered += countOf(chunk);
        },
        (error) => this.lose(messageOf(error).replace(/\.$/, '')),
      );
      this.waiting -= countOf(chunk);
    }
    this.draining = undefined;
  }

  private lose(reason: string): void {
    if (this.loss === undefined)
      this.log({ level: 'warning', message: `Output ${this.description} is dropping samples: ${reason}.` });
    this.loss = reason;
  }
}

export async function openExtension(extension: Extension, { argument, script, log }: OutputContext): Promise<Output> {
  const { name, entry } = extension;
  const warn = (message: string): void => log({ level: 'warning', message: `Output ${name}: ${message}` });
  try {
    const open: unknown = (await import(pathToFileURL(entry!).href)).default;
    if (typeof open !== 'function') throw new Error('its default export must be a function.');
    const own = await (open as Public.OpenOutput)({ argument, script: script.name, warn });
    if (typeof (own?.addSamples ?? own?.close) !== 'function')
      throw new Error('its function must return an object with addSamples or close.');
    return new ExtensionOutput(name, own, log);
  } catch (error) {
    throw invalid(`--out ${name}, from ${extension.package}: ${messageOf(error)}`);
  }
}
