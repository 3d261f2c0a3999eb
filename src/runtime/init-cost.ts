import { liveBytes, usedBytes } from '../base/memory.ts';
import type { Locator } from '../compiler/locator.ts';

/** What the init code may keep for each VU before the user is told. */
const MAX_INIT_BYTES = 100_000;
/** Less data and garbage than this is not worth a collection, which takes milliseconds. */
const MIN_STEP_BYTES = 20_000;
const MAX_WEIGHINGS = 20;
const SHOWN_PARTS = 3;
const MAX_QUOTE_LENGTH = 70;

const SHARE_IMPORT =
  "To load an import once a worker, add with { shared: 'worker' } to it, or name it in the option sharedPackages.";
const SHARE_DATA = 'Put large data in a SharedArray, or in a module that is shared.';

/** A part of the top-level code: the name of a library, or the position in the bundle of a statement of the user's. */
type Part = string | number;

/** Now and then, V8 counts the rest of a page of 256 kB as used after a collection. */
const keptBytes = (): number => Math.min(liveBytes(), liveBytes());

/** Finds what each part of one VU's init code keeps. */
class Scales {
  readonly kept = new Map<Part, number>();
  private readonly first = keptBytes();
  private last = this.first;
  private current: Part | undefined;
  private weighings = 0;
  private isReleasing = false;

  reach(part: Part): void {
    if (Math.abs(usedBytes() - this.last) >= MIN_STEP_BYTES && this.weighings < MAX_WEIGHINGS) this.weigh();
    this.current = this.weighings < MAX_WEIGHINGS ? part : undefined;
  }

  release(part: Part): boolean {
    if (!this.isReleasing || this.kept.has(part)) this.weigh();
    this.isReleasing = true;
    if (this.kept.has(part)) this.current = part;
    return true;
  }

  /** Puts what has changed down to the current part, and returns the total. */
  weigh(): number {
    const { current, kept } = this;
    const bytes = keptBytes();
    if (current !== undefined) kept.set(current, (kept.get(current) ?? 0) + bytes - this.last);
    this.weighings++;
    this.last = bytes;
    return bytes - this.first;
  }
}

let scales: Scales | null = null;

/** Compiled code calls this before each part that may keep much. */
export const reached = (part: Part): void => scales?.reach(part);

/** At its end, it asks for each part whether to clear the variables that are no longer needed. */
export const releasing = (part: Part): boolean => scales?.release(part) ?? false;

const kilobytes = (bytes: number): string => `${Math.round(bytes / 1000).toLocaleString('en')} kB`;

function describe(part: Part, locator: Locator): { label: string; cure: string } {
  if (typeof part === 'string') return { label: `the import of ${part}`, cure: SHARE_IMPORT };
  const origin = locator.originOf(part);
  if (origin === undefined) return { label: 'other code', cure: SHARE_DATA };
  const { file, text, offset } = origin;
  const line = /.*/.exec(text.slice(offset, offset + MAX_QUOTE_LENGTH + 1))![0].trim();
  const quote = line.length > MAX_QUOTE_LENGTH ? `${line.slice(0, MAX_QUOTE_LENGTH)}...` : line;
  const isImport = /^(import\b|export\s*[{*])|\brequire\(/.test(line);
  return { label: `${file}:${locator.placeOf(part)!.line} (${quote})`, cure: isImport ? SHARE_IMPORT : SHARE_DATA };
}

function advice(total: number, kept: Map<Part, number>, locator: Locator): string {
  const largest = [...kept]
    .filter(([, bytes]) => bytes >= Math.max(MIN_STEP_BYTES, total / 10))
    .sort((a, b) => b[1] - a[1])
    .slice(0, SHOWN_PARTS)
    .map(([part, bytes]) => ({ bytes: Math.min(bytes, total), ...describe(part, locator) }));
  const list = largest.map(({ label, bytes }) => `${kilobytes(bytes)} for ${label}`).join('; ');
  const cures = new Set(largest.length > 0 ? largest.map(({ cure }) => cure) : [SHARE_IMPORT, SHARE_DATA]);
  return `The init code keeps ${kilobytes(total)} for each VU${list && `: ${list}`}. ${[...cures].join(' ')}`;
}

/** Whether the one VU that `create` makes may keep too much. It collects no garbage, so a light script does not pay for that. */
export async function mayBeHeavy(create: () => Promise<unknown>): Promise<boolean> {
  const before = usedBytes();
  await create();
  const growth = usedBytes() - before;
  return growth < 0 || growth > MAX_INIT_BYTES;
}

/** Weighs the init code of the one VU that `create` makes, part by part. Returns a warning if it keeps too much. */
export async function weighInit(create: () => Promise<unknown>, locator: Locator): Promise<string | undefined> {
  scales = new Scales();
  try {
    await create();
    const total = scales.weigh();
    return total > MAX_INIT_BYTES ? advice(total, scales.kept, locator) : undefined;
  } finally {
    scales = null;
  }
}
