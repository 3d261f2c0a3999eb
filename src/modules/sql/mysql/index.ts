import { once } from 'node:events';
import type { Socket } from 'node:net';
import type Mysql from 'mysql2';
import { now } from '../../../base/clock.ts';
import { requirePackage } from '../../../base/packages.ts';
import type { VU } from '../../../runtime/vu.ts';
import type { PendingSocket } from '../../sockets/pending-socket.ts';
import {
  type Answer,
  type Argument,
  type Column,
  type Connection,
  checkValueCount,
  type Source,
  type SourceContext,
  SqlError,
} from '../driver.ts';
import { dial, shownServer, startTls } from '../server-socket.ts';
import { tokensOf } from '../tokens.ts';
import { toInteger } from '../values.ts';
import { type MysqlSettings, readMysqlDsn } from './dsn.ts';
import { numberAsBytes, readerOf, toParameter } from './values.ts';

let mysql: typeof Mysql;

/** For each connection. The server allows 16,382 in all by default. */
const MAX_PREPARED = 16;
const IN_TRANSACTION = 1;

/** What mysql2 has beyond its types. Its own `startTLS` would know nothing of the test's TLS options. */
type Client = Mysql.Connection & {
  stream: Socket;
  serverStatus: number;
  packetParser: { execute(data: Buffer): void };
  startTLS(done: (error?: unknown) => void): void;
};

type Failure = Error & { errno?: number; sqlMessage?: string; code?: string; fatal?: boolean };

const translated = (error: Failure): Error =>
  error.sqlMessage === undefined ? error : new SqlError(error.sqlMessage, String(error.errno));

class MysqlConnection implements Connection {
  isBroken = false;
  private readonly vu: VU;
  private readonly settings: MysqlSettings;
  private readonly context: SourceContext;
  private socket!: PendingSocket;
  private client: Client | undefined;

  constructor(vu: VU, settings: MysqlSettings, context: SourceContext) {
    this.vu = vu;
    this.settings = settings;
    this.context = context;
  }

  get holdsState(): boolean {
    return ((this.client?.serverStatus ?? 0) & IN_TRANSACTION) !== 0;
  }

  async open(): Promise<void> {
    const { tls, variables } = this.settings;
    const client = await this.logIn(tls !== 'off').catch((error: Failure): Promise<Client> => {
      if (tls !== 'preferred' || error.code !== 'HANDSHAKE_NO_SSL_SUPPORT' || this.isBroken) throw translated(error);
      this.socket.close();
      return this.logIn(false).catch((second) => Promise.reject(translated(second)));
    });
    this.client = client;
    client.stream.once('close', () => {
      this.isBroken = true;
    });
    if (variables.length > 0) await this.run(`SET ${variables.join(', ')}`, []);
  }

  run(sql: string, args: Argument[]): Promise<Answer> {
    const { settings } = this;
    const isPrepared = args.length > 0 && !settings.interpolateParams;
    if (args.length > 0 && !isPrepared)
      checkValueCount([...tokensOf(sql, 'mysql')].filter(({ kind }) => kind === 'placeholder').length, args.length);
    const values = args.map((value) => toParameter(value, settings.isLocal, isPrepared ? mysql.TypedParameter : null));
    const sentAt = now();
    return new Promise((resolve, reject) => {
      const answered = (error: Failure | null, result: unknown, fields?: unknown[]): void => {
        this.isBroken ||= error?.fatal === true;
        if (error !== null) {
          reject(translated(error));
          return;
        }
        const time = this.socket.answeredAt(sentAt);
        // A procedure, or a text of several statements, has a result for each.
        const isSeveral = Array.isArray(result) && (fields?.[0] === undefined || Array.isArray(fields[0]));
        const results = (isSeveral ? result : [result]) as (unknown[][] | Mysql.ResultSetHeader)[];
        const first = results.findIndex(Array.isArray);
        const described = ((isSeveral ? fields?.[first] : fields) ?? []) as Mysql.FieldPacket[];
        const header = results.findLast((each): each is Mysql.ResultSetHeader => !Array.isArray(each));
        resolve({
          columns: described.map((field) => this.columnOf(field, isPrepared)),
          rows: (results[first] ?? []) as unknown[][],
          rowsAffected: Number(header?.affectedRows ?? 0),
          lastInsertId: toInteger(String(header?.insertId ?? 0)),
          time,
        });
      };
      if (isPrepared) this.client!.execute(sql, values as Mysql.ExecuteValues, answered);
      else this.client!.query(sql, values.length > 0 ? values : undefined, answered);
    });
  }

  close(): void {
    if (!this.isBroken) this.client?.end();
    this.isBroken = true;
    this.socket.close();
  }

  private columnOf(field: Mysql.FieldPacket, isPrepared: boolean): Column {
    const { textAsBytes, isOldApi } = this.context;
    const read = readerOf(field, this.settings, textAsBytes);
    return { name: field.name, read: textAsBytes && isOldApi && !isPrepared ? numberAsBytes(read) : read };
  }

  private async logIn(isSecure: boolean): Promise<Client> {
    const { vu, settings } = this;
    const { host, user, password, database, charset } = settings;
    this.socket = dial(vu, settings);
    const stream = await this.socket.opened;
    const client = mysql.createConnection({
      ...{ stream, user, password, database, charset, connectTimeout: 0, maxPreparedStatements: MAX_PREPARED },
      ...{ rowsAsArray: true, supportBigNumbers: true, bigNumberStrings: true, dateStrings: true, jsonStrings: true },
      ssl: isSecure ? {} : undefined,
      multipleStatements: settings.multiStatements,
      enableCleartextPlugin: settings.allowCleartextPasswords,
      flags: ['-LOCAL_FILES', '-IGNORE_SPACE', ...(settings.clientFoundRows ? [] : ['-FOUND_ROWS'])],
    }) as Client;
    client.startTLS = (done) => {
      stream.removeAllListeners('data');
      startTls(vu, stream, host, settings.tls === 'verify' ? undefined : { rejectUnauthorized: false }).then(
        (secure) => {
          secure.on('data', (data) => client.packetParser.execute(data)).on('error', () => stream.destroy());
          client.stream = secure;
          done();
        },
        done,
      );
    };
    await once(
      client.on('error', () => {
        this.isBroken ||= this.client === client;
      }),
      'connect',
    );
    return client;
  }
}

export function loadMysql(): void {
  mysql ??= requirePackage<typeof Mysql>('mysql2');
}

export function mysqlSource(dsn: string, context: SourceContext): Source {
  const settings = readMysqlDsn(dsn, context);
  return {
    connectTimeout: settings.connectTimeout,
    queryTimeout: settings.readTimeout,
    address: `MySQL at ${shownServer(settings)}`,
    connection: (vu) => new MysqlConnection(vu, settings, context),
  };
}
