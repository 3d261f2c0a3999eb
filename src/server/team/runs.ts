import { Failure, messageOf } from '../../base/failure.ts';
import type { Listing, Store } from '../../history/store.ts';
import { runView } from '../../report/page/run-view.ts';
import type { RunView } from '../../report/page/view.ts';
import { applyFrame, type Frame, framesOfFile, inflatedSize, PREAMBLE } from '../../results/format/frames.ts';
import type { RunRecord } from '../../results/record.ts';
import { HttpError } from '../http.ts';
import { paced } from '../paced.ts';
import { Tests } from './tests.ts';

/** How many runs stay in memory: those that are being uploaded or looked at. */
const KEPT = 24;
/** Unpacked, an upload may be this many times the limit on its size. */
const MAX_INFLATION = 4;
const MAX_FRAMES = 100_000;

interface Kept {
  record: RunRecord;
  frames: number;
}

function remember<T>(cache: Map<string, T>, key: string, value: T): T {
  cache.delete(key);
  cache.set(key, value);
  if (cache.size > KEPT) cache.delete(cache.keys().next().value!);
  return value;
}

function framesIn(body: Buffer, limit: number): Frame[] {
  const frames = framesOfFile(body, 'The upload');
  if (frames.reduce((size, { bytes }) => size + bytes.length, PREAMBLE.length) !== body.length)
    throw new HttpError(400, 'The upload ends in the middle of an entry.');
  if (frames.length > MAX_FRAMES) throw new HttpError(413, `An upload may have at most ${MAX_FRAMES} entries.`);
  let room = limit * MAX_INFLATION;
  for (const frame of frames) {
    room -= inflatedSize(frame, room);
    if (room <= 0) throw new HttpError(413, `Unpacked, an upload may have at most ${limit * MAX_INFLATION} bytes.`);
  }
  return frames;
}

/** Those of an upload's frames that a run with `stored` frames lacks. */
function unseen(frames: readonly Frame[], from: number | undefined, stored: number): Frame[] {
  // A whole file no longer has the frames that its snapshot replaced, so they cannot be counted off.
  const snapshot = from === undefined && stored > 0 ? frames.findLastIndex(({ kind }) => kind === 'snapshot') : -1;
  return frames.slice(snapshot < 0 ? stored - (from ?? 0) : snapshot);
}

/** The store's runs, decoded once for all the uploads and pages that need them. */
export class Runs {
  readonly store: Store;
  readonly tests: Tests;
  private readonly records = new Map<string, Kept>();
  private readonly views = new Map<string, () => RunView>();
  private writing: Promise<unknown> = Promise.resolve();

  constructor(store: Store) {
    this.store = store;
    this.tests = new Tests(store);
  }

  listing(id: string): Listing {
    const listing = this.store.find(id);
    if (listing === undefined) throw new HttpError(404, `There is no run ${id} on this server.`);
    return listing;
  }

  record(id: string): RunRecord {
    const { frames } = this.listing(id);
    const kept = this.records.get(id);
    return remember(this.records, id, kept?.frames === frames ? kept : { record: this.store.load(id)!, frames }).record;
  }

  view({ id, status }: Listing): RunView {
    const key = `${id} ${status}`;
    return remember(
      this.views,
      key,
      this.views.get(key) ?? paced(() => runView(this.record(id), status === 'running')),
    )();
  }

  /** Stores a whole run file, or a part that follows the run's first `from` frames. What it has is passed over. */
  upload(id: string, from: number | undefined, body: Buffer, limit: number): Promise<void> {
    const done = this.writing.then(() => this.append(id, from, body, limit));
    this.writing = done.catch(() => {});
    return done;
  }

  private async append(id: string, from: number | undefined, body: Buffer, limit: number): Promise<void> {
    const stored = this.store.find(id)?.frames ?? 0;
    if ((from ?? 0) > stored) throw new HttpError(409, `This server has only ${stored} entries of run ${id}.`);
    let record = stored === 0 ? undefined : this.record(id);
    let fresh: Frame[];
    try {
      const frames = framesIn(body, limit);
      if (!from && (frames[0] === undefined || applyFrame(undefined, frames[0], 'The upload').header.id !== id))
        throw new HttpError(400, `The upload does not start with the header of run ${id}.`);
      if (record?.ending) return;
      fresh = unseen(frames, from, stored);
      // Until the store has taken them too, the record is ahead of it.
      this.records.delete(id);
      for (const frame of fresh) record = applyFrame(record, frame, 'The upload');
    } catch (error) {
      throw error instanceof Failure ? new HttpError(400, messageOf(error)) : error;
    }
    await this.store.append(record!, fresh);
    remember(this.records, id, { record: record!, frames: stored + fresh.length });
  }
}
