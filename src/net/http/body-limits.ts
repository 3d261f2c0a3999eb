import { totalmem } from 'node:os';
import { ErrorCode, NetworkError } from '../socket/errors.ts';

export const MAX_BODY_BYTES = 256 * 1024 * 1024;

const HINT = "set responseType: 'none' or discardResponseBodies to read it without keeping it";
export const BODY_TOO_LARGE = new NetworkError(ErrorCode.other, `response body is over 256 MiB: ${HINT}`);
const OUT_OF_MEMORY = new NetworkError(ErrorCode.other, `response bodies under way have filled the memory: ${HINT}`);

/** The bytes that the unfinished bodies of this thread may take, and those that they have. */
let allowance = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY) / 4;
let used = 0;

/** Gives this thread its part of the allowance, so that many endless responses at once cannot exhaust the machine. */
export function shareBodyAllowance(threads: number): void {
  allowance /= threads;
}

/** Throws a NetworkError. */
export function reserve(bytes: number): void {
  if (used + bytes > allowance) throw OUT_OF_MEMORY;
  used += bytes;
}

export function giveBack(bytes: number): void {
  used -= bytes;
}
