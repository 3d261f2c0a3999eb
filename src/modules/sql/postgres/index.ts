import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import type Pg from 'pg';
import { now } from '../../../base/clock.ts';
import { fileProblem } from '../../../base/failure.ts';
import { requirePackage } from '../../../base/packages.ts';
import type { TlsOverrides } from '../../../net/socket/dialer.ts';
import type { VU } from '../../../runtime/vu.ts';
import type { PendingSocket } from '../../sockets/pending-socket.ts';
import {
  type Answer,
  type Argument,
  badDsn,
  type Column,
  type Connection,
  type Source,
  type SourceContext,
  SqlError,
  Timestamp,
} from '../driver.ts';
import { dial, shownServer, startTls } from '../server-socket.ts';
import { toBinary, toByteList, toDate, toInteger } from '../values.ts';
import { type PostgresSettings, readPostgresDsn } from './dsn.ts';

let pg: typeof Pg;

const SSL_REQUEST = 80877103;
const CANCEL_REQUEST = 80877102;
const CANCEL_TIMEOUT = 2000;

const asText = (text: string): string => text;
/** Rows stay text until they are read in the VU's turn. */
const UNPARSED = { getTypeParser: () => asText };

const BYTEA = 17;
const READERS = new Map<number, (text: string) => unknown>([
  [16, (text) => text === 't'],
  ...[20, 21, 23, 26].map((type) => [type, toInteger] as const),
  ...[700, 701].map((type) => [type, Number] as const),
  ...[1082, 1114, 1184].map((type) => [type, (text: string) => toDate(text)] as const),
  // The kinds of text, and the times of day.
  ...[18, 25, 1042, 1043, 1083, 1266].map((type) => [type, asText] as const),
]);

function readerOf(type: number, textAsBytes: boolean): Column['read'] {
  if (type === BYTEA) return (text: string) => toBinary(Buffer.from(text.slice(2), 'hex'), textAsBytes);
  return READERS.get(type) ?? (textAsBytes ? toByteList : asText);
}

const toParameter = (value: Argument): unknown =>
  value instanceof Timestamp ? value.iso : Array.isArray(value) ? value.map(toParameter) : value;

/** A message that comes before the login: its length, and then whole numbers. */
function openingMessage(...numbers: number[]): Buffer {
  return Buffer.from(Int32Array.of(4 + 4 * numbers.length, ...numbers).buffer).swap32();
}

const translated = (error: unknown): unknown =>
  error instanceof pg.DatabaseError ? new SqlError(error.message, error.code ?? '') : error;

class PostgresConnection implements Connection {
  isBroken = false;
  holdsState = false;
  private readonly vu: VU;
  private readonly settings: PostgresSettings;
  private readonly tls: TlsOverrides;
  private readonly textAsBytes: boolean;
  private readonly socket: PendingSocket;
  private client: Pg.Client | undefined;
  private key: number[] = [];
  /** Set while a statement runs. It is called when the server is ready for the next, or is gone. */
  private onReady: (() => void) | null = null;

  constructor(vu: VU, settings: PostgresSettings, tls: TlsOverrides, textAsBytes: boolean) {
    this.vu = vu;
    this.settings = settings;
    this.tls = tls;
    this.textAsBytes = textAsBytes;
    this.socket = dial(vu, settings);
  }

  async open(): Promise<void> {
    const { user, database, parameters } = this.settings;
    const stream = await this.secured(await this.socket.opened);
    const password = (): string => {
      if (this.settings.password === undefined) throw new Error('the server asks for a password, and none was given');
      return this.settings.password;
    };
    const client = new pg.Client({ user, password, ssl: false, stream: () => stream, types: UNPARSED });
    const { connection } = client;
    // pg wants to connect the socket itself, and passes on only a few run-time parameters.
    Object.assign(stream, { connect: () => queueMicrotask(() => connection.emit('connect')) });
    Object.assign(client, { getStartupConf: () => ({ user, database, ...parameters, DateStyle: 'ISO' }) });
    connection.on('backendKeyData', ({ processID, secretKey }) => {
      this.key = [processID, secretKey];
    });
    connection.on('readyForQuery', ({ status }) => {
      this.holdsState = status !== 'I';
      this.onReady?.();
    });
    client.on('error', () => {
      this.isBroken = true;
      this.onReady?.();
    });
    await client.connect().catch((error) => Promise.reject(translated(error)));
    this.client = client;
  }

  async run(text: string, args: Argument[]): Promise<Answer> {
    const sentAt = now();
    const ready = new Promise<number>((resolve) => {
      this.onReady = () => {
        this.onReady = null;
        resolve(this.socket.answeredAt(sentAt));
      };
    });
    const outcome = await this.client!.query({ text, values: args.map(toParameter), rowMode: 'array' }).catch(
      (error: Error) => error,
    );
    const time = await ready;
    if (outcome instanceof Error) throw translated(outcome);
    // A text of several statements has a result for each.
    const results = [outcome].flat();
    const { fields, rows } = results.find((result) => result.fields.length > 0) ?? results[0]!;
    const columns = fields.map(({ name, dataTypeID }) => ({ name, read: readerOf(dataTypeID, this.textAsBytes) }));
    return { columns, rows, rowsAffected: results.at(-1)!.rowCount ?? 0, time };
  }

  close(): void {
    if (this.onReady !== null) this.cancelStatement();
    else if (!this.isBroken) void this.client?.end();
    this.onReady = null;
    this.isBroken = true;
    this.socket.close();
  }

  /** The server would not notice the closed socket before the statement had finished. */
  private cancelStatement(): void {
    const pending = dial(this.vu, this.settings);
    setTimeout(() => pending.close(), CANCEL_TIMEOUT).unref();
    pending.opened.then(
      (socket) => socket.end(openingMessage(CANCEL_REQUEST, ...this.key)).resume(),
      () => {},
    );
  }

  private async secured(socket: Socket): Promise<Socket> {
    const { sslMode, host } = this.settings;
    if (sslMode === 'disable') return socket;
    socket.write(openingMessage(SSL_REQUEST));
    const [reply] = await Promise.race([once(socket, 'data'), once(socket, 'close')]);
    if (String(reply) === 'S')
      return startTls(this.vu, socket, host, this.tls, sslMode === 'verify-full' ? {} : ANY_NAME);
    if (String(reply) !== 'N') throw new Error('the server has closed the connection, or is not PostgreSQL');
    if (sslMode === 'allow' || sslMode === 'prefer') return socket;
    throw new Error(`the server has no TLS, which sslmode=${sslMode} requires`);
  }
}

const ANY_NAME = { checkServerIdentity: () => undefined };

/** Certificates belong to the machine that connects, as they do for libpq, and are not packed into archives. */
function readPem(given: string | undefined): string | undefined {
  try {
    return given === undefined || given.includes('-----BEGIN') ? given : readFileSync(given, 'utf8');
  } catch (error) {
    throw badDsn(`cannot read ${given}: ${fileProblem(error)}.`);
  }
}

export function loadPostgres(): void {
  pg ??= requirePackage<typeof Pg>('pg');
}

export function postgresSource(dsn: string, context: SourceContext): Source {
  const settings = readPostgresDsn(dsn, context);
  const { sslMode, pem, connectTimeout } = settings;
  const verifies = sslMode.startsWith('verify') || (sslMode === 'require' && pem.ca !== undefined);
  const tls = {
    ca: readPem(pem.ca),
    cert: readPem(pem.cert),
    key: readPem(pem.key),
    rejectUnauthorized: verifies ? undefined : false,
  };
  return {
    connectTimeout,
    address: `PostgreSQL at ${shownServer(settings)}`,
    connection: (vu) => new PostgresConnection(vu, settings, tls, context.textAsBytes),
  };
}
