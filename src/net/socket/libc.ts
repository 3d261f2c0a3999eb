import { createRequire } from 'node:module';
import { messageOf } from '../../base/failure.ts';

export type Call = (...values: (number | bigint | Uint8Array)[]) => number;

export interface Libc {
  /** Such as `int close(int)`. */
  func(signature: string): Call;
  address(memory: ArrayBufferView): bigint;
  errno(): number;
}

/** The systems whose constants and structures the callers know. */
export const IS_64_BIT_LINUX = process.platform === 'linux' && (process.arch === 'x64' || process.arch === 'arm64');

/** The C library, through the optional package koffi. Returns the reason if that cannot be loaded. */
export function loadLibc(): Libc | string {
  try {
    const koffi = createRequire(import.meta.url)('koffi');
    const library = koffi.load(null);
    return { func: (signature) => library.func(signature), address: koffi.address, errno: koffi.errno };
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'MODULE_NOT_FOUND';
    return isMissing ? 'the optional package koffi is not installed' : messageOf(error).split('\n')[0]!;
  }
}
