import { Alarm } from '../../base/alarm.ts';
import { now } from '../../base/clock.ts';
import { Queue } from '../../base/queue.ts';
import { maskCredentials } from '../../base/redaction.ts';
import { sliceIsOver } from '../../runtime/scheduler.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import { drive, type Steps } from '../../runtime/suspension.ts';
import { runningVU, type VU } from '../../runtime/vu.ts';
import { toArrayBuffer, toBytes } from '../bytes.ts';
import { type Listener, Listeners } from '../sockets/listeners.ts';
import { ABNORMAL_CLOSURE, type SocketEvent, WebSocketConnection } from './connection.ts';
import { type Answer, Handshake } from './handshake.ts';

const EVENTS = ['open', 'message', 'binaryMessage', 'ping', 'pong', 'close', 'error'] as const;
const GOING_AWAY = 1001;
const NO_STATUS = 1005;

/** The event loop of one `connect` call. The VU's own loop stands still meanwhile. */
class SocketLoop implements Cancellable {
  private readonly vu: VU;
  private readonly answer: Answer;
  private readonly connection: WebSocketConnection;
  private readonly listeners = new Listeners(EVENTS);
  private readonly events = new Queue<SocketEvent | { type: 'timer'; run(): unknown }>();
  private readonly alarms = new Set<Alarm>();
  private waiting = false;
  /** The code with which the script has closed the socket. */
  private closedWith: number | undefined;

  constructor(vu: VU, handshake: Handshake) {
    this.vu = vu;
    this.answer = handshake.answer;
    this.connection = new WebSocketConnection(vu, handshake, (event) => this.push(event));
  }

  *run(executor: Listener): Steps<Answer> {
    const { vu, events, answer } = this;
    vu.hold(this);
    try {
      for (;;) {
        if (events.size === 0 || sliceIsOver(now())) yield this.wait();
        const event = events.shift()!;
        if (answer.error !== '') return this.refused();
        if (event.type === 'open') yield executor(this.socket());
        if (event.type === 'message') yield this.receive(event);
        else if (event.type !== 'timer') yield* this.dispatch(event);
        else if (this.closedWith === undefined) yield event.run();
        if (event.type === 'close') return answer;
      }
    } finally {
      vu.release(this);
      this.cancel();
    }
  }

  cancel(): void {
    this.waiting = false;
    for (const alarm of this.alarms) alarm.clear();
    this.alarms.clear();
    this.connection.cancel();
  }

  /** Until there is an event, and other VUs have had their turn. */
  private wait(): unknown {
    const suspended = this.vu.block(this);
    if (this.events.size > 0) this.vu.wake(undefined, false);
    else this.waiting = true;
    return suspended;
  }

  private push(event: Parameters<typeof this.events.push>[0]): void {
    this.events.push(event);
    if (!this.waiting) return;
    this.waiting = false;
    this.vu.wake(undefined, false);
  }

  private refused(): Answer {
    const { answer } = this;
    const { host } = this.vu;
    const error = `Connect ${JSON.stringify(maskCredentials(answer.url))}: ${answer.error}`;
    if (host.options.throw) throw new Error(error);
    if (answer.status === 0) host.warnOnce('WebSocket Connection Failed', `ws ${answer.error}`, { error });
    return answer;
  }

  private *dispatch(event: SocketEvent): Steps<void> {
    const { listeners, closedWith } = this;
    const fail = (text: string): Steps<void> =>
      listeners.emit('error', undefined, { error: () => text, toString: () => text });
    this.connection.taken(event);
    if (event.type === 'close') {
      const { code, reason } = event;
      // An abnormal closure has had its error.
      if (closedWith === undefined && ![1000, GOING_AWAY, NO_STATUS, ABNORMAL_CLOSURE].includes(code)) {
        yield* fail(`websocket: close ${code}${reason && `: ${reason}`}`);
      }
      yield* listeners.emit('close', undefined, closedWith ?? code);
    } else if (closedWith !== undefined) return;
    else if (event.type === 'error') yield* fail(event.message);
    else yield* listeners.emit(event.type, undefined);
  }

  private receive(event: Extract<SocketEvent, { data: Buffer }>): unknown {
    this.connection.taken(event);
    if (this.closedWith !== undefined) return undefined;
    if (event.binary) return this.listeners.call('binaryMessage', undefined, toArrayBuffer(event.data));
    return this.listeners.call('message', undefined, event.data.toString());
  }

  private startTimer(name: string, handler: unknown, delay: unknown): void {
    const ms = Number(delay);
    if (typeof handler !== 'function' || !(ms > 0)) {
      throw new TypeError(`socket.${name}() needs a function, and a number of milliseconds above 0.`);
    }
    let due = now() + ms;
    const run = (): unknown => {
      if (name === 'setTimeout') this.alarms.delete(alarm);
      else {
        // Ticks keep to their grid, so that a rate holds. Those that were missed are dropped.
        due += ms * Math.max(1, Math.ceil((now() - due) / ms));
        alarm.set(due);
      }
      return handler();
    };
    const alarm = new Alarm(() => this.push({ type: 'timer', run }));
    this.alarms.add(alarm);
    alarm.set(due);
  }

  /** What the script's function is given. */
  private socket(): object {
    const connection = (): WebSocketConnection => {
      this.vu.assertMayAct();
      return this.connection;
    };
    return {
      on: (event: unknown, handler: unknown) => this.listeners.add(event, handler),
      send: (data: unknown) => {
        const text = String(data);
        if (typeof data === 'object' && text.startsWith('[object '))
          this.vu.host.warnOnce(`socket.send() sends ${text} as that text. Use JSON.stringify(), or sendBinary().`);
        connection().send(text);
      },
      sendBinary: (data: unknown) => connection().send(Buffer.from(toBytes(data, 'socket.sendBinary()'))),
      ping: () => connection().ping(),
      setTimeout: (handler: unknown, delay: unknown) => this.startTimer('setTimeout', handler, delay),
      setInterval: (handler: unknown, delay: unknown) => this.startTimer('setInterval', handler, delay),
      close: (given?: unknown) => {
        const code = Number(given ?? GOING_AWAY);
        connection().close(code, '');
        this.closedWith ??= code;
      },
    };
  }
}

export function connect(url: unknown, ...rest: unknown[]): Answer {
  const vu = runningVU('ws.connect()');
  const [params, executor] = rest.length > 1 ? rest : [null, rest[0]];
  if (typeof executor !== 'function') {
    throw new TypeError('ws.connect() needs a function as its last argument, which is given the socket.');
  }
  return drive(new SocketLoop(vu, new Handshake(vu, url, null, params)).run(executor as Listener));
}
