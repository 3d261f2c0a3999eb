import { Alarm } from '../../base/alarm.ts';
import { elapsed, now } from '../../base/clock.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import type { Resource, VU } from '../../runtime/vu.ts';
import { TimedRequest } from '../sockets/timed-request.ts';
import { type Answer, type Argument, type Connection, type DriverName, type Source, SqlError } from './driver.ts';
import { errorName, statementName } from './names.ts';

const NEVER = Number.POSITIVE_INFINITY;
/** Go's words, which scripts look for. */
const TIMED_OUT = 'context deadline exceeded';
const LOST = 'the connection was lost, and with it an open transaction or a database in memory';

/** Milliseconds after which a connection is replaced. */
export interface Limits {
  idleTime: number;
  lifetime: number;
}

/** One VU's use of a database: a connection that is made when it is needed, and the measuring of each statement. */
export class Session implements Resource {
  private readonly vu: VU;
  private readonly driver: DriverName;
  private readonly source: Source;
  private readonly limits: Limits;
  private readonly expiry = new Alarm(() => this.close());
  private readonly deadline = new Alarm(() => this.timeOut());
  private connection: Connection | null = null;
  private connectedAt = 0;
  /** What is under way. The request is null in the init context, where nothing is measured. */
  private call: { request: TimedRequest | null; tags: TagSet; reject(error: Error): void } | null = null;

  constructor(vu: VU, driver: DriverName, source: Source, limits: Limits) {
    this.vu = vu;
    this.driver = driver;
    this.source = source;
    this.limits = limits;
  }

  run(text: string, args: Argument[], timeout = NEVER): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const call = { request: null, tags: this.vu.tags.with('driver', this.driver), reject };
      this.call = call;
      this.expiry.clear();
      this.perform(call, text, args, now() + timeout)
        .finally(() => this.call === call && this.rest())
        .then(resolve, reject);
    });
  }

  /** The iteration has been interrupted. */
  cancel(): void {
    this.call?.request?.cancel();
    this.abandon();
  }

  close(): void {
    this.expiry.clear();
    this.connection?.close();
    this.connection = null;
    this.vu.disown(this);
  }

  private async perform(call: NonNullable<Session['call']>, text: string, args: Argument[], limit: number) {
    const { vu, source } = this;
    const begin = (timeout = NEVER): TimedRequest | null => {
      const endsAt = Math.min(limit, now() + timeout);
      if (endsAt === NEVER) this.deadline.clear();
      else this.deadline.set(endsAt);
      if (vu.phase !== 'init') call.request = new TimedRequest(vu, 'sql', statementName(text, this.driver), call.tags);
      return call.request;
    };
    if (this.connection?.isBroken) {
      const { holdsState } = this.connection;
      this.close();
      // On a new connection, the rest of a transaction would be committed by itself.
      if (holdsState) {
        begin()?.judge(LOST);
        throw new Error(LOST);
      }
    }
    const connection = this.connection ?? (await this.connect(begin(source.connectTimeout)));
    if (this.call !== call) throw new Error(TIMED_OUT);
    const request = begin(source.queryTimeout);
    try {
      const answer = await connection.run(text, args);
      if (request === null || request.isOver) return answer;
      const { time, queued = 0, rows } = answer;
      request.record('loadwright_sql_duration', elapsed(request.startedAt + queued, time), time);
      request.record('loadwright_sql_rows', rows.length, time);
      request.judge(undefined, time);
      return answer;
    } catch (error) {
      // Only what the database has answered has a time.
      if (error instanceof SqlError) request?.finish(errorName(error));
      else request?.judge(errorName(error as Error));
      if (connection.isBroken && this.connection === connection) this.close();
      throw error;
    }
  }

  private async connect(request: TimedRequest | null): Promise<Connection> {
    let connection: Connection | null = null;
    try {
      this.connection = connection = this.source.connection(this.vu);
      this.vu.own(this);
      await connection.open();
    } catch (error) {
      request?.judge(errorName(error as Error));
      if (this.connection === connection) this.close();
      const message = `Cannot connect to ${this.source.address}: ${(error as Error).message}`;
      throw error instanceof SqlError ? new SqlError(message, error.code) : new Error(message);
    }
    this.connectedAt = now();
    if (request?.isOver === false) request.record('loadwright_sql_connecting', elapsed(request.startedAt, now()));
    return connection;
  }

  /** A call has ended. A transaction keeps its connection, however old that is. */
  private rest(): void {
    this.call = null;
    this.deadline.clear();
    if (this.connection === null || this.connection.holdsState) return;
    const endsAt = Math.min(now() + this.limits.idleTime, this.connectedAt + this.limits.lifetime);
    if (endsAt <= now()) this.close();
    else if (endsAt !== NEVER) this.expiry.set(endsAt);
  }

  private timeOut(): void {
    const { request, reject } = this.call!;
    request?.timeOut(TIMED_OUT);
    this.abandon();
    reject(new Error(`${this.source.address} has not answered in time: ${TIMED_OUT}`));
  }

  private abandon(): void {
    this.call = null;
    this.deadline.clear();
    this.close();
  }
}
