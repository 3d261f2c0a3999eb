import { codeFrame, formatPlace } from '../base/code-frame.ts';
import type { Frame, Locator } from '../compiler/locator.ts';
import { isOwnFile } from '../script/imports/source.ts';
import { show } from './console.ts';
import { lastThrow } from './helpers.ts';
import { node } from './node/state.ts';
import { EscapeError } from './strand.ts';

export const SCRIPT_FILENAME = 'loadwright:script';

const EVAL_ORIGIN = new RegExp(`${SCRIPT_FILENAME}:(\\d+):(\\d+)`);
const OUR_FOLDER = new URL('.', import.meta.url).href;
const SHOWN_FRAMES = 10;
const MAX_MESSAGE_LENGTH = 10_000;

/** What a script threw, in the user's terms. */
export interface ScriptError {
  message: string;
  /** `file:line:column`, or empty if it is not known. */
  place: string;
  /** The code frame and the stack. */
  detail: string;
}

const formatFrame = ({ name, place }: Frame): string =>
  `    at ${name === '' ? formatPlace(place) : `${name} (${formatPlace(place)})`}`;

const culpritOf = (frames: Frame[]): Frame | undefined =>
  frames.find(({ place }) => isOwnFile(place.file)) ?? frames[0];

function headline(thrown: unknown): string {
  try {
    const text = thrown instanceof EscapeError ? thrown.message : show(thrown);
    return text.length > MAX_MESSAGE_LENGTH ? `${text.slice(0, MAX_MESSAGE_LENGTH)}...` : text;
  } catch {
    return 'an exception that cannot be printed';
  }
}

/** Makes this thread's stack traces name the user's files and lines, and none of the engine's. */
export class Tracer {
  private readonly locator: Locator;
  private readonly traces = new WeakMap<object, Frame[]>();

  constructor(locator: Locator) {
    this.locator = locator;
    // Each script frame may come with a wrapper's, and the engine's lie between.
    Error.stackTraceLimit = SHOWN_FRAMES * 3;
    Error.prepareStackTrace = (error, sites) => {
      const frames = sites.flatMap((site) => this.frameOf(site) ?? []).slice(0, SHOWN_FRAMES);
      this.traces.set(error, frames);
      const lines = frames.length > 0 ? frames.map(formatFrame) : sites.map((site) => `    at ${site}`);
      return [Error.prototype.toString.call(error), ...lines].join('\n');
    };
  }

  describe(thrown: unknown): ScriptError {
    const message = headline(thrown);
    const frames = this.framesOf(thrown);
    const culprit = culpritOf(frames);
    if (culprit === undefined) return { message, place: '', detail: '' };
    const detail = [codeFrame(this.locator.sourceOf(culprit.place.file), culprit.place), ...frames.map(formatFrame)];
    return { message, place: formatPlace(culprit.place), detail: detail.join('\n') };
  }

  /** Enough to tell a repeat of an error by. It is much cheaper than `describe`. */
  identify(thrown: unknown): Omit<ScriptError, 'detail'> {
    const culprit = culpritOf(this.framesOf(thrown));
    return { message: headline(thrown), place: culprit === undefined ? '' : formatPlace(culprit.place) };
  }

  /** Whether an exception that nothing caught came from the script, or from work that the script gave to Node. */
  blamesScript(thrown: unknown): boolean {
    if (this.framesOf(thrown).length > 0) return true;
    return node.mayCallBack && !(thrown instanceof Error && thrown.stack?.includes(OUR_FOLDER));
  }

  /** Code in `eval` stands where the call of `eval` does. */
  private frameOf(site: NodeJS.CallSite): Frame | undefined {
    if (site.getFileName() === SCRIPT_FILENAME)
      return this.locator.inCode(site.getLineNumber() ?? 1, site.getColumnNumber() ?? 1);
    const origin = site.isEval() ? EVAL_ORIGIN.exec(site.getEvalOrigin() ?? '') : null;
    const frame = origin === null ? undefined : this.locator.inCode(Number(origin[1]), Number(origin[2]));
    return frame && { ...frame, name: 'eval' };
  }

  private framesOf(thrown: unknown): Frame[] {
    let position = thrown === lastThrow.value ? lastThrow.position : -1;
    if (thrown instanceof EscapeError) position = thrown.position;
    // Reading the stack is what makes V8 format it.
    const traced = thrown instanceof Error && thrown.stack !== undefined ? (this.traces.get(thrown) ?? []) : [];
    if (position < 0 || (traced.length > 0 && !(thrown instanceof EscapeError))) return traced;
    const frame = this.locator.inBundle(position);
    return frame === undefined ? traced : [frame, ...traced.filter((other) => other !== frame)];
  }
}
