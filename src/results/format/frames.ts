import { deflateSync, inflateSync } from 'node:zlib';
import { type Failure, invalid, messageOf } from '../../base/failure.ts';
import type { Entry } from '../entries.ts';
import { RunRecord } from '../record.ts';
import { decodeBody, encodeBody } from './codec.ts';

const MAGIC = 'LWRUN\0';
const VERSION = 1;
/** What a run file starts with. Frames follow. */
export const PREAMBLE = Buffer.from(`${MAGIC}${String.fromCharCode(VERSION)}\0`, 'latin1');

const KINDS = { header: 'H', window: 'W', snapshot: 'S', end: 'E' } as const;
/** A letter for the kind, and the length of the body. */
const FRAME_HEAD = 5;
const MAX_BODY_BYTES = 256 * 2 ** 20;

/** An entry as it is stored and sent. */
export interface Frame {
  kind: Entry['kind'];
  bytes: Buffer;
}

export const isRunFile = (start: Buffer): boolean => start.toString('latin1', 0, MAGIC.length) === MAGIC;

const damaged = (source: string, why: string): Failure =>
  invalid(`${source} is damaged: ${why.replace(/\.$/, '')}. Copy or export the run again.`);

export function encodeEntry(entry: Entry): Frame {
  const body = deflateSync(encodeBody(entry), { level: 1 });
  const head = Buffer.alloc(FRAME_HEAD, KINDS[entry.kind]);
  head.writeUInt32LE(body.length, 1);
  return { kind: entry.kind, bytes: Buffer.concat([head, body]) };
}

/** Throws a Failure that names `source` if the frame is damaged. */
export function decodeEntry({ kind, bytes }: Frame, source: string): Entry {
  try {
    return decodeBody(kind, inflateSync(bytes.subarray(FRAME_HEAD), { maxOutputLength: MAX_BODY_BYTES }));
  } catch (error) {
    throw damaged(source, `one of its entries cannot be read (${messageOf(error)})`);
  }
}

/** How large a frame's body is once inflated: infinite past `limit`, and 0 if it is damaged. */
export function inflatedSize({ bytes }: Frame, limit: number): number {
  try {
    return inflateSync(bytes.subarray(FRAME_HEAD), { maxOutputLength: Math.max(1, limit) }).length;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE' ? Number.POSITIVE_INFINITY : 0;
  }
}

/** The whole frames in `bytes`, and what is left of one that is cut off. The bytes hold no preamble. */
function splitFrames(bytes: Buffer, source: string): { frames: Frame[]; rest: Buffer } {
  const frames: Frame[] = [];
  let at = 0;
  // After a power cut, a file can end in zeros where its last writes should be.
  while (at + FRAME_HEAD <= bytes.length && !bytes.subarray(at).every((byte) => byte === 0)) {
    const kind = (Object.keys(KINDS) as Entry['kind'][]).find((each) => KINDS[each].charCodeAt(0) === bytes[at]);
    if (kind === undefined) throw damaged(source, `entry ${frames.length + 1} is of no known kind`);
    const end = at + FRAME_HEAD + bytes.readUInt32LE(at + 1);
    if (end > bytes.length) break;
    frames.push({ kind, bytes: bytes.subarray(at, end) });
    at = end;
  }
  return { frames, rest: bytes.subarray(at) };
}

/** The whole frames of a run file. Throws a Failure if it is none, or of a later version. */
export function framesOfFile(bytes: Buffer, source: string): Frame[] {
  if (!isRunFile(bytes) || bytes.length < PREAMBLE.length)
    throw invalid(`${source} is not a run file. Write one with --out run=FILE.lwrun.`);
  const version = bytes.readUInt16LE(MAGIC.length);
  if (version !== VERSION) {
    throw invalid(
      `${source} is a run file of version ${version}, and this Loadwright reads version ${VERSION}. Upgrade Loadwright.`,
    );
  }
  return splitFrames(bytes.subarray(PREAMBLE.length), source).frames;
}

export const fileOfFrames = (frames: readonly Frame[]): Buffer =>
  Buffer.concat([PREAMBLE, ...frames.map(({ bytes }) => bytes)]);

/** Takes a frame into a record, or starts one with a header. Throws a Failure that names `source` if it cannot. */
export function applyFrame(record: RunRecord | undefined, frame: Frame, source: string): RunRecord {
  const entry = decodeEntry(frame, source);
  if (record === undefined) {
    if (entry.kind !== 'header') throw damaged(source, 'it does not start with a header');
    return new RunRecord(entry.header);
  }
  try {
    record.apply(entry);
  } catch (error) {
    throw damaged(source, messageOf(error));
  }
  return record;
}

/** A last frame that cannot be read was being written when the run was cut off, and is left out. */
export function recordOfFrames(frames: readonly Frame[], source: string): RunRecord {
  let record: RunRecord | undefined;
  for (const frame of frames) {
    try {
      record = applyFrame(record, frame, source);
    } catch (error) {
      if (record === undefined || frame !== frames.at(-1) || frame.kind === 'snapshot') throw error;
    }
  }
  if (record === undefined) throw damaged(source, 'it ends before its header does');
  return record;
}
