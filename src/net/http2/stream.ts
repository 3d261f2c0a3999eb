import type { Exchange } from '../http/exchange.ts';
import { partsOf, Slicer } from '../http/payload.ts';
import { HEAD_TOO_LARGE, MAX_HEAD_BYTES } from '../http1/response-parser.ts';
import { TRUNCATED } from '../socket/errors.ts';
import { PROTOCOL_ERROR, streamError } from './errors.ts';
import type { ReceivedField } from './header-decoder.ts';

const malformed = (detail: string) => streamError(PROTOCOL_ERROR, detail);

/** One exchange on an HTTP/2 connection. Faults of its response are thrown as NetworkErrors, and end it alone. */
export class Stream {
  readonly id: number;
  readonly exchange: Exchange;
  /** What is left to send of the body. */
  upload: Slicer | null;
  /** The bytes that the server will take. */
  window: number;
  /** The bytes received since its window was last topped up. */
  owed = 0;
  private answered = false;
  private headBytes = 0;
  private received = 0;

  constructor(id: number, exchange: Exchange, window: number) {
    const { body } = exchange.request;
    this.id = id;
    this.exchange = exchange;
    this.window = window;
    this.upload = body === null || body.length === 0 ? null : new Slicer(partsOf(body));
  }

  /** Takes an interim head, the head, or the trailers. */
  takeHeaders(fields: readonly ReceivedField[], ends: boolean): void {
    if (!this.answered) this.readHead(fields);
    else if (!ends) throw malformed('trailers that do not end the response');
    if (ends) this.checkEnd();
  }

  takeContent(data: Buffer, start: number, end: number, ends: boolean): void {
    const { head } = this.exchange;
    if (!this.answered) throw malformed('data before the headers');
    if (end > start) {
      const first = this.received === 0;
      this.received += end - start;
      if (head.contentLength >= 0 && this.received > head.contentLength) throw malformed('more than Content-Length');
      const whole = first && (ends || this.received === head.contentLength);
      this.exchange.body.append(data, start, end, whole);
    }
    if (ends) this.checkEnd();
  }

  private readHead(fields: readonly ReceivedField[]): void {
    const first = fields[0];
    const status = first?.role === 'status' && first.value.length === 3 ? first.number | 0 : 0;
    if (status < 100) throw malformed('no status');
    const { head } = this.exchange;
    head.beginHttp2(status);
    for (let i = 1; i < fields.length; i++) {
      const field = fields[i]!;
      if (field.line === '') throw malformed('a bad header');
      this.headBytes += field.line.length;
      if (this.headBytes > MAX_HEAD_BYTES) throw HEAD_TOO_LARGE;
      head.add(field);
    }
    this.answered = status >= 200;
    if (this.answered) this.exchange.body.begin(head, this.isBodiless());
  }

  private isBodiless(): boolean {
    return this.exchange.request.method === 'HEAD' || this.exchange.head.forbidsBody;
  }

  private checkEnd(): void {
    if (!this.answered) throw malformed('no final status');
    if (this.received < this.exchange.head.contentLength && !this.isBodiless()) throw TRUNCATED;
  }
}
