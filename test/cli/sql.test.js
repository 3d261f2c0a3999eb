import { createServer } from 'node:net';
import { join } from 'node:path';
import pg from 'pg';
import { beforeAll, describe, test } from 'vitest';
import { folderWith, loadwright, pass, run } from '../support/cli.js';
import { MARIADB, startMariadb } from '../support/mariadb-server.js';
import { POSTGRES, startPostgres } from '../support/postgres-server.js';
import { freePort } from '../support/redis-server.js';
import { certificate, listen } from '../support/servers.js';

const start = (driver) => `import sql from 'k6/x/sql';
  import driver from 'k6/x/sql/driver/${driver}';
  const attempt = (call) => { try { return call(); } catch (error) { return [error.code, error.message].filter(Boolean).join(' '); } };
  const once = (dsn, text = 'SELECT 1 AS one') => attempt(() => sql.open(driver, dsn).query(text));`;

const GUARDS = `hosts: { 'db.test': '127.0.0.1' }, blockHostnames: ['*.blocked.test'], blacklistIPs: ['127.0.0.9/32']`;

describe.concurrent.skipIf(!POSTGRES)('PostgreSQL', () => {
  let server;
  let identity;
  const admin = async (...statements) => {
    const client = new pg.Client(server.url);
    await client.connect();
    let result;
    for (const text of statements) result = await client.query(text);
    await client.end();
    return result.rows;
  };
  beforeAll(async () => {
    [server, identity] = await Promise.all([startPostgres(), certificate('db.test')]);
    // The server writes its own files, so that they have the owner that it asks for.
    const lines = (text) => `SELECT unnest(string_to_array('${text.replaceAll('\r', '').trim()}', E'\\n'))`;
    const write = (name, text) => `COPY (${lines(text)}) TO PROGRAM 'umask 077; cat > ${name}'`;
    await admin(
      write('server.crt', identity.cert),
      write('server.key', identity.key),
      write('pg_hba.conf', 'host all ann all scram-sha-256\nhost all all all trust'),
      "CREATE USER ann PASSWORD 'p@ss w/rd'",
      'ALTER SYSTEM SET ssl = on',
      'SELECT pg_reload_conf(), pg_sleep(0.2)',
    );
  });

  test('statements work, values keep their meaning, and all is measured', async ({ expect }) => {
    const { said, points, stdout, read } = await pass(
      `${start('postgres')}
      export const options = { thresholds: { 'loadwright_sql_duration{name:Nap}': ['min>=50'] } };
      const db = sql.open(driver, '${server.url}?sslmode=disable&TimeZone=Asia/Kolkata');
      export const setup = () => { db.exec('CREATE TABLE a (id bigint, at timestamptz, raw bytea); CREATE INDEX ON a (id)'); };
      export const teardown = () => { db.close(); say(attempt(() => db.query('SELECT 1'))); };
      export default function () {
        const result = db.exec("INSERT INTO a VALUES ($1, '2030-01-31 12:00:00.123456Z', $2), (2, NULL, NULL)", 9007199254740993n, new Uint8Array([0, 255]).buffer);
        say(result.rowsAffected(), attempt(() => result.lastInsertId()));
        const [big, small] = sql.query(db, 'SELECT * FROM a ORDER BY id DESC');
        say(big.id, big.at, [...big.raw], small, db.query('SELECT count(*) FROM a WHERE at = $1 AND raw = $2 AND id = $3', big.at, big.raw, big.id));
        say(db.query(\`SELECT 0.10::numeric n, 0.1::real r, true b, '2030-01-31'::date d, '2030-01-31 12:00'::timestamp t, 'infinity'::date i,
          '{"a": 12345678901234567890}'::jsonb j, $1::text s, 2 = ANY($2) l\`, "it's 🙂", [1, 2])[0]);
        say(attempt(() => db.query("SELECT 'secret'::int")), attempt(() => db.query('SELECT $1', {})), attempt(() => db.begin()));
        db.query('/* name: Nap */ SELECT pg_sleep(0.05)');
        db.exec('BEGIN');
        say(attempt(() => db.exec('SELECT pg_terminate_backend(pg_backend_pid())')), db.query('SELECT 3 AS n'));
      }`,
      { json: true, env: { TZ: 'America/Denver' }, args: ['--out', 'run=a.lwrun'] },
    );
    expect(said).toEqual([
      [2, expect.stringContaining('RETURNING')],
      ['9007199254740993', '2030-01-31T12:00:00.123Z', [0, 255], { id: 2, at: null, raw: null }, [{ count: 1 }]],
      {
        ...{ n: '0.10', r: 0.1, b: true, d: '2030-01-31T00:00:00.000Z', t: '2030-01-31T12:00:00.000Z', i: 'infinity' },
        ...{ j: '{"a": 12345678901234567890}', s: "it's 🙂", l: true },
      },
      [
        '22P02 invalid input syntax for type integer: "secret"',
        expect.stringContaining('JSON.stringify'),
        expect.stringContaining('has no "begin"'),
      ],
      [expect.stringMatching(/^57P01/), [{ n: 3 }]],
      'sql: database is closed',
    ]);
    const failures = points('loadwright_sql_failed').filter(({ value }) => value === 1);
    expect(failures).toHaveLength(2);
    expect(failures[0].tags).toMatchObject({
      driver: 'postgres',
      name: 'SELECT ?::int',
      error: '22P02 invalid input syntax for type integer: ?',
    });
    expect(points('loadwright_sql_connecting')).toHaveLength(3);
    expect(points('data_received').some(({ value }) => value > 500)).toBe(true);
    expect(stdout).toMatch(/SQL BY STATEMENT[\s\S]*INSERT INTO a VALUES \(\?\) +1 +0/i);
    const report = await loadwright(['report', 'a.lwrun', '--format', 'json'], {
      files: { 'a.lwrun': read('a.lwrun', null) },
    });
    expect(JSON.parse(report.stdout).protocols.sql).toContainEqual(
      expect.objectContaining({ name: 'Nap', statements: 1 }),
    );
  });

  test('data source names, TLS, hosts and the block lists', async ({ expect }) => {
    const { port } = server;
    const { said } = await pass(
      `${start('postgres')}
      export const options = { ${GUARDS} };
      const WHO = 'SELECT current_user AS u, ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()';
      const early = once('');
      export default function () {
        say(once("host=db.test port=${port} user=ann password='p@ss w/rd' dbname=postgres sslmode=disable", WHO));
        say(once('postgresql://ann:p%40ss%20w%2Frd@db.test:${port}/postgres?sslmode=verify-full&sslrootcert=ca.pem', WHO));
        say(once('', WHO), once('sslmode=verify-ca sslrootcert=ca.pem', WHO));
        for (const dsn of ['sslmode=verify-full sslrootcert=ca.pem', 'sslmode=verify-full host=db.test', 'user=ann password=wrong dbname=postgres',
          'user=ann', 'no_such=1', 'host=a.blocked.test', 'host=127.0.0.9']) say(once(dsn));
        say(early);
      }`,
      { files: { 'ca.pem': identity.cert }, env: { PGHOST: '127.0.0.1', PGPORT: port, PGUSER: 'postgres' } },
    );
    const secure = [{ u: 'postgres', ssl: true }];
    expect(said).toEqual(
      [
        [{ u: 'ann', ssl: false }],
        [{ u: 'ann', ssl: true }],
        [secure, secure],
        ...[/x509/, /x509/, /^28P01 .*password authentication failed/, /none was given/, /parameter "no_such"/],
        ...[/blocked pattern/, /blacklisted/, /cannot be used in the init context/],
      ].map((each) => (each instanceof RegExp ? expect.stringMatching(each) : each)),
    );
  });

  test('a statement that times out or is cut is measured, and is stopped on the server', async ({ expect }) => {
    const { code, said, metrics } = await run(
      `${start('postgres')}
      export const options = {
        scenarios: { one: { executor: 'shared-iterations', maxDuration: '2s', gracefulStop: '0s' } },
        thresholds: { loadwright_sql_failed: ['rate<0.1'] },
      };
      const db = sql.open(driver, '${server.url}?application_name=hung&sslmode=disable', { max_idle_conns: 0 });
      export default function () {
        say(attempt(() => db.queryWithTimeout('500ms', 'SELECT pg_sleep(60)')));
        say(new Set([1, 2].map(() => db.query('SELECT pg_backend_pid() AS pid')[0].pid)).size);
        db.query('SELECT pg_sleep(60)');
      }`,
    );
    expect([code, ...said]).toEqual([99, expect.stringContaining('context deadline exceeded'), 2]);
    expect(metrics.loadwright_timed_out.max).toBeGreaterThan(100);
    expect(metrics.loadwright_unanswered.max).toBeGreaterThan(0);
    const left = () => admin("SELECT 1 FROM pg_stat_activity WHERE application_name = 'hung'");
    await expect.poll(left, { timeout: 10_000 }).toEqual([]);
  });
});

describe.concurrent.skipIf(!MARIADB)('MySQL', () => {
  let server;
  let identity;
  beforeAll(async () => {
    identity = await certificate('db.test');
    const files = { 'cert.pem': identity.cert, 'key.pem': identity.key };
    server = await startMariadb(['--ssl-cert=../cert.pem', '--ssl-key=../key.pem'], files);
  });

  test('values keep their meaning, and data source names, TLS and the block lists work', async ({ expect }) => {
    const at = `tcp(db.test:${server.port})/shop`;
    const { said, metrics } = await pass(
      `${start('mysql')}
      export const options = { ${GUARDS} };
      const db = sql.open('mysql', 'root:p@ss/w:rd@${at}?parseTime=True&multiStatements=true');
      const TLS = "SELECT variable_value <> '' AS tls FROM information_schema.session_status WHERE variable_name = 'Ssl_cipher'";
      export default function () {
        db.exec(\`CREATE TABLE a (id bigint unsigned auto_increment primary key, s text, n decimal(30,2), f float, at datetime(6), raw blob, j json);
          CREATE INDEX f ON a (f)\`);
        const result = db.exec('INSERT INTO a VALUES (?, ?, ?, ?, ?, ?, ?)', 9007199254740993n, "it's 🙂", '12345678901234567890.10', 0.1,
          '2030-01-31 12:00:00.123456', new Uint8Array([0, 255]), undefined);
        say(result.rowsAffected(), result.lastInsertId(), db.exec('UPDATE a SET f = f').rowsAffected());
        const [row] = db.query('SELECT * FROM a');
        for (const each of [row, ...db.query('SELECT * FROM a WHERE id = ? AND at = ? LIMIT ?', row.id, row.at, 1)]) say({ ...each, raw: [...each.raw] });
        say(db.query('DO 1; SELECT 2 AS n'), db.query('SELECT 1 FROM a WHERE 0'), attempt(() => db.exec('INSERT INTO a (id) VALUES (?)', row.id)));
        say(once('mysql://root@db.test:${server.port}/shop?time_zone=%27%2B02:00%27', 'SELECT at, @@time_zone AS zone FROM a'));
        say(once('root@unix(${server.folder}/data/mysql.sock)/shop'));
        say(['false', 'true', 'skip-verify', 'preferred'].map((mode) => once('root@${at}?tls=' + mode, TLS)[0].tls));
        for (const dsn of ['tcp(127.0.0.1:${server.port})/shop?tls=true', '${at}_2', '${at}?no_such=1', 'tcp(a.blocked.test)/', 'tcp(127.0.0.9)/']) say(once(dsn));
        const inlined = sql.open(driver, '${at}?interpolateParams=true');
        say(inlined.query("SELECT '?' AS a, ? AS b", "it's")), say(attempt(() => inlined.query('SELECT ?', 1, 2)));
        inlined.exec('BEGIN');
        db.exec('KILL ' + inlined.query('SELECT connection_id() AS id')[0].id), db.query('SELECT SLEEP(0.2)');
        say(attempt(() => inlined.exec('DELETE FROM a')));
        say(once('${at}?readTimeout=200ms', 'SELECT SLEEP(5)'));
      }`,
      { env: { TZ: 'America/Denver', NODE_EXTRA_CA_CERTS: join(folderWith({ 'ca.pem': identity.cert }), 'ca.pem') } },
    );
    const row = { id: '9007199254740993', s: "it's 🙂", n: '12345678901234567890.10', f: 0.1, j: null };
    Object.assign(row, { at: '2030-01-31T12:00:00.123Z', raw: [0, 255] });
    const errors = [/x509/, /^1049 .*Unknown database/, /^1193 .*no_such/, /blocked pattern/, /blacklisted/];
    expect(said).toEqual([
      [1, '9007199254740993', 0],
      row,
      row,
      [[{ n: 2 }], [], expect.stringMatching(/^1062 Duplicate entry/)],
      [{ at: '2030-01-31 12:00:00.123456', zone: '+02:00' }],
      [{ one: 1 }],
      [0, 1, 1, 1],
      ...errors.map((pattern) => expect.stringMatching(pattern)),
      [{ a: '?', b: "it's" }],
      'The statement takes 1 value, but was given 2.',
      expect.stringContaining('the connection was lost'),
      expect.stringContaining('context deadline exceeded'),
    ]);
    expect(metrics.loadwright_sql_failed).toMatchObject({ passes: 9, fails: 18 });
  });

  test('a script that decodes lists of bytes, as it must on k6, gets them', async ({ expect }) => {
    const { said, stderr } = await pass(`${start('mysql')}
      export default function () {
        const [db, plain] = [undefined, { text_as_bytes: false }].map((options) => sql.open(driver, 'tcp(127.0.0.1:${server.port})/', options));
        const [row] = db.query("SELECT 'Pan' AS name, 1.50 AS price, 7 AS n");
        say(String.fromCharCode(...row.name), String.fromCharCode(...row.price), row.n, plain.query('SELECT ? AS name', row.name));
        say(sql.open('mysql', 'tcp(127.0.0.1:${server.port})/').query('SELECT 7 AS n'));
      }`);
    expect(said).toEqual([['Pan', '1.50', 7, [{ name: 'Pan' }]], [{ n: [55] }]]);
    expect(stderr).toContain('text_as_bytes');
  });
});

test.concurrent('a database that refuses or never greets does not pass', async ({ expect }) => {
  const { port: silent } = await listen(
    createServer((socket) => socket.resume()),
    'http',
  );
  const { code, said, metrics } = await run(`${start('postgres')}
    export default function () {
      say(once('host=127.0.0.1 port=${silent} connect_timeout=1'), attempt(() => sql.open('mysql', 'tcp(127.0.0.1:${silent})/?timeout=100ms').exec('DO 1')));
      sql.open(driver, 'postgres://me:hunter2@127.0.0.1:${await freePort()}').query('SELECT 1');
    }`);
  expect(code).toBe(107);
  expect(said).toEqual([
    [
      expect.stringMatching(/^PostgreSQL at .* has not answered/),
      expect.stringMatching(/^MySQL at .* has not answered/),
    ],
  ]);
  expect(metrics.loadwright_sql_failed).toMatchObject({ passes: 3, fails: 0 });
  expect(metrics.loadwright_timed_out.max).toBeGreaterThan(900);
});
