import { test } from 'vitest';
import { pass, run } from '../support/cli.js';

const START = `import { sleep } from 'k6';
  import sql from 'k6/x/sql';
  import driver from 'k6/x/sql/driver/sqlite3';
  const attempt = (call) => { try { return call(); } catch (error) { return [error.code, error.message].filter(Boolean).join(' '); } };
  const db = sql.open(driver, './test.db?_sync=off&_busy_timeout=60000');`;

test.concurrent('statements work, values keep their meaning, and VUs of several workers share a file', async ({
  expect,
}) => {
  const { said, metrics } = await pass(
    `${START}
    export const options = { vus: 6, iterations: 60 };
    const [early] = sql.open('sqlite3', ':memory:').query('SELECT 1 AS one');
    export function setup() {
      db.exec(\`CREATE TABLE a (id integer primary key, at datetime, ok boolean, raw blob, s text); CREATE TABLE n (n); INSERT INTO n VALUES (0);
        CREATE TRIGGER t AFTER INSERT ON a BEGIN UPDATE a SET s = CASE WHEN 1 THEN s || ';' END; END; -- the end\`);
      const result = db.exec('INSERT INTO a (s, id, at, ok, raw) VALUES ($5, $1, $2, $3, $4)', 9007199254740993n, new Date(5), true, new Uint8Array([0, 255]), 7);
      const [row] = db.query('SELECT *, NULL AS nil, 0.5 AS half FROM a');
      say(early, result.rowsAffected(), result.lastInsertId(), { ...row, raw: [...row.raw] }, db.exec('SELECT 1').rowsAffected());
      say(attempt(() => db.exec('INSERT INTO a (id) VALUES (?)', row.id)), attempt(() => db.query('SELECT ?, ?', 1)));
      say(['file:test.db?mode=ro', 'no/such.db'].map((dsn) => attempt(() => sql.open(driver, dsn).exec('DELETE FROM a'))));
      const other = sql.open(driver, 'file:test.db?_busy_timeout=30&_fk=1');
      db.exec('BEGIN; UPDATE n SET n = 5');
      say(attempt(() => other.exec('UPDATE n SET n = 6')), other.query('PRAGMA foreign_keys'));
      db.exec('COMMIT');
      other.exec('UPDATE n SET n = ?', 0);
      say(db.query('SELECT n FROM n'));
      db.exec('/* first */ EXPLAIN DELETE FROM a; DELETE FROM a');
      say(other.query('SELECT * FROM a'));
      db.exec('DROP TABLE a; CREATE TABLE a (c); INSERT INTO a VALUES (5)');
      say(other.query('SELECT * FROM a'));
    }
    export default function () {
      db.exec('BEGIN IMMEDIATE');
      db.exec('UPDATE n SET n = ?', db.query('SELECT n FROM n')[0].n + 1);
      db.exec('COMMIT');
    }
    export const teardown = () => say(db.query('SELECT n FROM n'));`,
    { args: ['--workers', '2'] },
  );
  const row = { id: '9007199254740993', at: '1970-01-01T00:00:00.005Z', ok: true, raw: [0, 255], s: '7;' };
  expect(said).toEqual([
    [{ one: 1 }, 1, row.id, { ...row, nil: null, half: 0.5 }, 0],
    [expect.stringMatching(/^SQLITE_CONSTRAINT/), 'The statement takes 2 values, but was given 1.'],
    [
      expect.stringMatching(/^SQLITE_READONLY/),
      expect.stringMatching(/^SQLITE_CANTOPEN Cannot connect to SQLite at no\/such.db/),
    ],
    ['SQLITE_BUSY database is locked', [{ foreign_keys: 1 }]],
    [{ n: 0 }],
    [],
    [{ c: 5 }],
    [{ n: 60 }],
  ]);
  expect(metrics.loadwright_sql_failed.passes).toBe(5);
});

test.concurrent('an endless statement holds up no other VU, and is stopped', async ({ expect }) => {
  const { code, said } = await run(
    `${START}
    import exec from 'k6/execution';
    export const options = { scenarios: { both: { executor: 'per-vu-iterations', vus: 2 } } };
    const ENDLESS = 'WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c) SELECT count(*) FROM c';
    export default function () {
      db.query('SELECT 1');
      if (__VU === 1) db.query(ENDLESS);
      sleep(0.1);
      say(db.query('SELECT 2 AS n'), attempt(() => db.queryWithTimeout('50ms', ENDLESS)), db.query('SELECT 3 AS n'));
      exec.test.abort();
    }`,
    { args: ['--workers', '1'] },
  );
  expect([code, ...said]).toEqual([
    108,
    [[{ n: 2 }], expect.stringContaining('context deadline exceeded'), [{ n: 3 }]],
  ]);
});
