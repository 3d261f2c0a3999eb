import { StringDecoder } from 'node:string_decoder';
import { ErrorCode, NetworkError } from '../socket/errors.ts';

export interface ServerEvent {
  /** The `event` field, or `message`. */
  name: string;
  data: string;
  /** The last `id` field of the stream so far. */
  id: string;
  /** The last valid `retry` field so far, in milliseconds. */
  retry: number | undefined;
  /** Only in a verbatim event: its last comment, or `''`. */
  comment?: string;
}

const MAX_EVENT_LENGTH = 16 * 1024 * 1024;
const EVENT_TOO_LARGE = new NetworkError(ErrorCode.other, 'a server-sent event is over 16 MiB');

/**
 * Reads an event stream as the HTML standard says, from bytes that arrive in any pieces. Read verbatim, each block of lines
 * is an event, even a mere comment, and has only the name and the id that it gives itself.
 */
export class EventParser {
  private readonly onEvent: (event: ServerEvent) => void;
  private readonly isVerbatim: boolean;
  private readonly decoder = new StringDecoder();
  /** What to drop if the next text starts with it: a byte-order mark at first, and then the LF of a CRLF. */
  private skip = '\ufeff';
  private line = '';
  private name = '';
  private data: string | null = null;
  private id = '';
  /** Null before the first line of a block. */
  private comment: string | null = null;
  private retry: number | undefined;

  constructor(onEvent: (event: ServerEvent) => void, isVerbatim = false) {
    this.onEvent = onEvent;
    this.isVerbatim = isVerbatim;
  }

  /** Throws a NetworkError. */
  feed(bytes: Buffer): void {
    const text = this.decoder.write(bytes);
    if (text === '') return;
    const lines = (text[0] === this.skip ? text.slice(1) : text).split(/\r\n?|\n/);
    this.skip = text.endsWith('\r') ? '\n' : '';
    lines[0] = this.line + lines[0];
    this.line = lines.pop()!;
    for (const line of lines) this.read(line);
    if (this.line.length + (this.data?.length ?? 0) > MAX_EVENT_LENGTH) throw EVENT_TOO_LARGE;
  }

  private dispatch(): void {
    const { name, data, id, retry, comment } = this;
    this.name = '';
    this.data = this.comment = null;
    if (this.isVerbatim) {
      this.id = '';
      if (comment !== null) this.onEvent({ name, data: data ?? '', id, retry, comment });
    } else if (data !== null) this.onEvent({ name: name || 'message', data, id, retry });
  }

  private read(line: string): void {
    if (line === '') {
      this.dispatch();
      return;
    }
    const colon = line.indexOf(':');
    const field = colon < 0 ? line : line.slice(0, colon);
    const value = colon < 0 ? '' : line.slice(colon + (line[colon + 1] === ' ' ? 2 : 1));
    this.comment = field === '' ? value : (this.comment ?? '');
    if (field === 'data') this.data = this.data === null ? value : `${this.data}\n${value}`;
    else if (field === 'event') this.name = value;
    else if (field === 'id' && !value.includes('\0')) this.id = value;
    else if (field === 'retry' && /^\d+$/.test(value)) this.retry = Number(value);
  }
}
