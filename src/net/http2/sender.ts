import type { Socket } from 'node:net';
import { now } from '../../base/clock.ts';
import { type Exchange, NOT_YET } from '../http/exchange.ts';
import { ConnectionError, ENHANCE_YOUR_CALM } from './errors.ts';
import * as F from './frames.ts';
import { HeaderEncoder } from './header-encoder.ts';
import type { Stream } from './stream.ts';

/** Bodies add about this much to one write, so that neither memory nor other requests wait behind a large one. */
const MAX_CONTENT = 256 * 1024;
/** Up to this size a write fits any socket's send buffer, and is on its way when the call returns. */
const SMALL_WRITE = 16 * 1024;
const MAX_FRAMES = 10_000;

/** The sending half of an HTTP/2 connection. It gathers frames into one write, and bodies within the windows. */
export class Sender {
  readonly encoder = new HeaderEncoder();
  /** The bytes of all bodies together that the server will take. */
  window = F.DEFAULT_WINDOW;
  private readonly socket: Socket;
  private readonly out: Uint8Array[] = [F.PREFACE];
  /** The streams with some body left, in the order of their turns. */
  private uploading: Stream[] = [];
  /** The exchanges whose last bytes are in `out` or in the write under way. */
  private readonly finishing: Exchange[] = [];
  private readonly written: () => void;

  constructor(socket: Socket, onFree: () => void) {
    this.socket = socket;
    this.written = () => {
      if (this.isBusy) return;
      if (this.finishing.length > 0) this.stampSent();
      onFree();
    };
  }

  /** Node holds back a write until the one before has called back, and so a request would be stamped too early. */
  get isBusy(): boolean {
    return this.socket.writableLength > 0;
  }

  addControl(frame: Buffer): void {
    if (this.out.push(frame) > MAX_FRAMES)
      throw new ConnectionError(ENHANCE_YOUR_CALM, 'the server asks, but never reads');
  }

  addRequest(stream: Stream): void {
    const { exchange, id, upload } = stream;
    exchange.sendingAt = now();
    F.addHeaderFrames(this.out, this.encoder.encode(exchange.request, F.FRAME_HEAD), id, upload === null);
    if (upload === null) this.finishing.push(exchange);
    else this.uploading.push(stream);
  }

  /** Tells the server that we want no more of a stream. */
  addReset(stream: Stream, code: number): void {
    this.out.push(F.frame(F.RST_STREAM, 0, stream.id, code));
  }

  write(): void {
    const { out } = this;
    if (this.uploading.length > 0) this.addContent();
    if (out.length === 0) return;
    const bytes = out.length === 1 ? out.pop()! : Buffer.concat(out.splice(0));
    this.socket.write(bytes, this.written);
    // A write's callback runs only after other VUs' turns, which would move their time from waiting into sending.
    if (bytes.length <= SMALL_WRITE || !this.isBusy) this.stampSent();
  }

  private addContent(): void {
    const served: Stream[] = [];
    let room = MAX_CONTENT;
    const passed = this.uploading.filter((stream) => {
      const { upload } = stream;
      if (upload === null) return false;
      if (Math.min(room, this.window, stream.window) <= 0) return true;
      while (upload.remaining > 0 && Math.min(room, this.window, stream.window) > 0) {
        const piece = upload.take(Math.min(F.MAX_PAYLOAD, this.window, stream.window));
        this.out.push(F.frameHead(piece.length, F.DATA, upload.remaining === 0 ? F.END_STREAM : 0, stream.id), piece);
        room -= piece.length;
        this.window -= piece.length;
        stream.window -= piece.length;
      }
      if (upload.remaining > 0) served.push(stream);
      else {
        stream.upload = null;
        this.finishing.push(stream.exchange);
      }
      return false;
    });
    this.uploading = passed.concat(served);
  }

  private stampSent(): void {
    const time = now();
    for (let exchange = this.finishing.pop(); exchange !== undefined; exchange = this.finishing.pop()) {
      // An exchange that has been rewound for a retry gets its times from its next connection.
      if (exchange.sendingAt !== NOT_YET && exchange.waitingAt === NOT_YET) exchange.waitingAt = time;
    }
  }
}
