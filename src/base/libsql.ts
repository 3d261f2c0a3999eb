import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type Libsql from 'libsql';
import { messageOf } from './failure.ts';

/** The part of Node's diagnostic report that tells glibc from musl. */
function libcReport(): object {
  const isMusl = readFileSync('/proc/self/maps', 'latin1').includes('/ld-musl-');
  return { header: isMusl ? {} : { glibcVersionRuntime: 'any' }, sharedObjects: [] };
}

/**
 * To choose its binary on Linux, libsql asks for a diagnostic report. Making one stops every worker, and looks up the name
 * of both ends of each socket, which in the middle of a load would take seconds. So it gets just the answer that it needs.
 */
export function loadLibsql(): typeof Libsql {
  const { getReport } = process.report;
  process.report.getReport = libcReport;
  try {
    return createRequire(import.meta.url)('libsql');
  } catch (error) {
    throw new Error(`SQLite cannot be loaded on this system (${messageOf(error).split('\n', 1)[0]})`);
  } finally {
    process.report.getReport = getReport;
  }
}
