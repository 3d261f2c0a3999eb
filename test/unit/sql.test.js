import { resolve } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readMysqlDsn } from '../../src/modules/sql/mysql/dsn.ts';
import { statementName } from '../../src/modules/sql/names.ts';
import { readPostgresDsn } from '../../src/modules/sql/postgres/dsn.ts';
import { readSqliteDsn } from '../../src/modules/sql/sqlite/dsn.ts';
import { statementsOf } from '../../src/modules/sql/sqlite/statements.ts';
import { tokensOf } from '../../src/modules/sql/tokens.ts';
import { toArgument, toDate } from '../../src/modules/sql/values.ts';
import { unavailable } from '../../src/script/imports/runtime-modules.ts';
import { runs } from '../support/fuzz.js';

const context = { env: { PGPORT: '6432' }, warn() {} };

test.each([
  [
    readPostgresDsn,
    'postgres://me:p@ss@[::1]:1/a%20b',
    { user: 'me', password: 'p@ss', host: '::1', port: 1, database: 'a b' },
  ],
  [
    readPostgresDsn,
    'postgresql://db?user=me&search_path=a',
    { host: 'db', port: 6432, database: 'me', parameters: { search_path: 'a' } },
  ],
  [readPostgresDsn, "user = me password='it\\'s so' sslmode=require", { password: "it's so", sslMode: 'require' }],
  [
    readMysqlDsn,
    'root:a_J3@m^E/1?*@tcp(db:4000)/shop',
    { password: 'a_J3@m^E/1?*', host: 'db', port: 4000, database: 'shop' },
  ],
  [
    readMysqlDsn,
    'root@/shop?charset=utf8mb4,utf8&loc=Local',
    { user: 'root', host: '127.0.0.1', charset: 'utf8mb4', isLocal: true },
  ],
  [readMysqlDsn, 'mysql://me:a%2Fb@db/shop?timeout=5s', { password: 'a/b', port: 3306, connectTimeout: 5000 }],
  [readMysqlDsn, 'mysql://me:pw@tcp(db)/shop', { user: 'me', password: 'pw', host: 'db' }],
  [readSqliteDsn, 'my data.db?_journal=WAL&_timeout=9', { path: resolve('my data.db'), busyTimeout: 9 }],
  [readSqliteDsn, 'file:///srv/a%20b.db?mode=ro', { uri: 'file:///srv/a%20b.db?mode=ro', isReadOnly: true }],
  [readSqliteDsn, 'file:x?mode=memory', { path: null }],
])('data source name %#', (read, dsn, settings) => expect(read(dsn, context)).toMatchObject(settings));

test.each([
  [readPostgresDsn, 'postgres://me:hunter2/x@db/shop', '%2F'],
  [readPostgresDsn, 'jdbc:postgresql://db/shop?password=hunter2', 'write postgres://'],
  [readPostgresDsn, 'password=hunter2 sslmode=yes', 'sslmode must be'],
  [readMysqlDsn, 'me:hunter2@db:3306/shop', 'tcp(host:3306)'],
  [readMysqlDsn, 'me:hunter2@/shop?allowAllFiles=true', 'no setting "allowAllFiles"'],
  [readSqliteDsn, 'libsql://hunter2.test', 'path of a file'],
  [readSqliteDsn, 'file::memory:?cache=shared', 'Give it a file'],
])('wrong data source name %# is refused without being shown', (read, dsn, fix) => {
  expect(() => read(dsn, context)).toThrow(fix);
  expect(() => read(dsn, context)).not.toThrow('hunter2');
});

test.each([
  [
    'postgres',
    "SELECT \"a 1\", t2.b -- why\n FROM t2 WHERE c IN (1, -2.5e-3, 'it''s') AND d = $1;",
    'SELECT "a 1", t2.b FROM t2 WHERE c IN (?) AND d = ?',
  ],
  ['postgres', "SELECT $x$ $$ ' $x$, E'\\'', $$a$$", 'SELECT ?, ?, ?'],
  ['mysql', 'INSERT INTO `a` VALUES (1, "x\\"", NULL), (2, \'y\', true) # why', 'INSERT INTO `a` VALUES (?)'],
  ['mysql', `INSERT INTO a VALUES ${"(1, 'abc'), ".repeat(1e5)}`, 'INSERT INTO a VALUES (?)'],
  ['sqlite3', '-- name: Find user :one\nSELECT 1', 'Find user'],
])('name of statement %#', (driver, text, name) => expect(statementName(text, driver)).toBe(name));

test('tokens add up to the text, and a name never shows a string', () => {
  const drivers = fc.constantFrom('postgres', 'mysql', 'sqlite3');
  const texts = fc.string({ unit: fc.constantFrom(...'\'"`\\$?;-/*#\n[]. 1aeé') });
  const property = fc.property(drivers, texts, (driver, text) => {
    expect([...tokensOf(text, driver)].map((token) => token.text).join('')).toBe(text);
    const escaped = (driver === 'mysql' ? text.replaceAll('\\', '\\\\') : text).replaceAll("'", "''");
    expect(statementName(`SELECT '${escaped}' FROM a`, driver)).toBe('SELECT ? FROM a');
  });
  fc.assert(property, { numRuns: runs(300) });
});

test("SQLite's statements are told apart, each with the arguments of its placeholders", () => {
  const found = statementsOf("; select ';', $2, $1, $2; /* ; */ update a set b = ?2, c = ?, d = :x; -- end");
  expect(found.map(({ verb, slots }) => [verb, slots])).toEqual([
    ['SELECT', [1, 0]],
    ['UPDATE', [0, 1, 2, 3]],
  ]);
});

test('a time keeps its microseconds when it is passed back, unless it was changed', () => {
  const date = toDate('2030-01-31 17:30:00.123456+05:30');
  expect(toArgument(date, 1, false).iso).toBe('2030-01-31T12:00:00.123456Z');
  date.setUTCFullYear(2031);
  expect(toArgument(date, 1, false).iso).toBe('2031-01-31T12:00:00.123Z');
  for (const text of ['0000-00-00 00:00:00', '0044-03-15 BC']) expect(toDate(text)).toBe(text);
});

test('an extension that is not built in names what does its job', () => {
  const modules = ['k6/x/sql', 'k6/x/sse', 'k6/x/sql/driver/mysql'];
  expect(unavailable('k6/x/ssh', modules)).toMatch(/^[^?]*npm install ssh2"/);
  expect(unavailable('k6/x/sql/driver/sqlserver', modules)).toMatch(
    /npm install mssql".*built in: k6\/x\/sql\/driver\/mysql/,
  );
  expect(unavailable('k6/x/exec', modules)).toContain('"node:child_process" does its job');
  expect(unavailable('k6/x/escape', modules)).not.toContain('does its job');
});
