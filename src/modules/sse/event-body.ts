import { EventParser, type ServerEvent } from '../../net/http/event-parser.ts';
import { type BodyKind, ResponseBody } from '../../net/http/response-body.ts';
import type { ResponseHead } from '../../net/http/response-head.ts';
import { ErrorCode, NetworkError } from '../../net/socket/errors.ts';

export interface EventListener {
  /** Whether it takes any successful response for a stream, and reads it verbatim. */
  readonly isVerbatim: boolean;
  opened(head: ResponseHead): void;
  /** Called from the socket's callback. May throw a NetworkError. */
  received(event: ServerEvent): void;
}

const COMPRESSED = new NetworkError(
  ErrorCode.decompression,
  'the event stream is compressed: ask for Accept-Encoding: identity',
);

export const isEventStream = (head: ResponseHead): boolean =>
  /^text\/event-stream\s*(;|$)/i.test(head.values('content-type')[0] ?? '');

/** Turns an event stream into events as it arrives. Any other response, such as an error page, is collected as usual. */
export class EventBody extends ResponseBody {
  private readonly listener: EventListener;
  private parser: EventParser | null = null;

  constructor(kind: BodyKind, listener: EventListener) {
    super(kind);
    this.listener = listener;
  }

  override get isStream(): boolean {
    return this.parser !== null;
  }

  override get mayBeQuiet(): boolean {
    return this.isStream;
  }

  override begin(head: ResponseHead, bodiless: boolean): void {
    const { isVerbatim } = this.listener;
    if (bodiless || head.status > 299 || !(isVerbatim || isEventStream(head))) {
      super.begin(head, bodiless);
      return;
    }
    if (head.contentEncoding !== '' && head.contentEncoding !== 'identity') throw COMPRESSED;
    this.parser = new EventParser((event) => this.listener.received(event), isVerbatim);
    this.listener.opened(head);
  }

  override append(data: Buffer, start: number, end: number, whole: boolean): void {
    if (this.parser === null) super.append(data, start, end, whole);
    else this.parser.feed(data.subarray(start, end));
  }
}
