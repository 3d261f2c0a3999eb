import fc from 'fast-check';
import { test } from 'vitest';
import { edits, runs } from '../support/fuzz.js';
import * as H from '../support/http2-wire.js';
import { against } from '../support/requests.js';

/** What a script sees of the answers to `count` numbered requests. */
async function answersOf(server, count, args = []) {
  const { read } = await against(
    server,
    `for (let i = 0; i < ${count}; i++) {
      const r = http.post(URL, String(i), { responseType: 'binary', redirects: 0, timeout: '30s' });
      say({ status: r.status, error: r.error, headers: r.headers, body: r.body && Buffer.from(r.body).toString('hex') });
    }`,
    { args: ['--http-version=2', '--console-output=said', ...args] },
  );
  const answers = read('said').trim().split('\n');
  if (answers.length !== count) throw new Error(`Only ${answers.length} of ${count} requests have ended.`);
  return answers.map((line) => JSON.parse(line.slice('=> '.length)));
}

const bytes = (maxLength) => fc.array(fc.nat(255), { maxLength });
const word = fc
  .constantFrom(0, 1, 2, 3, 7, 8, 2 ** 31 - 1, 2 ** 32 - 1)
  .map((n) => [24, 16, 8, 0].map((by) => (n >>> by) & 255));

/** Frames that may come between any others of a response, except within a header block. */
const harmless = fc.constantFrom(
  { type: H.PING, stream: 0, payload: Array(8).fill(7) },
  { type: H.SETTINGS, stream: 0, payload: [0, 4, 0, 0, 0, 9, 0, 99, 1, 2, 3, 4] },
  { type: H.SETTINGS, stream: 0, flags: 1 },
  { type: H.WINDOW_UPDATE, stream: 0, payload: [0, 0, 1, 0] },
  { type: H.WINDOW_UPDATE, payload: [0, 0, 0, 1] },
  { type: H.PRIORITY, payload: [0, 0, 0, 0, 5] },
  { type: H.GOAWAY, stream: 0, payload: [0, 0, 0, 1, 0, 0, 0, 0] },
  { type: 77, flags: 255, payload: [1, 2, 3] },
);

const response = fc
  .record({
    status: fc.constantFrom(200, 201, 299),
    interim: fc.nat(2),
    size: fc.constantFrom(3, 20, 1000),
    hasLength: fc.boolean(),
    hasTrailers: fc.boolean(),
    pieces: fc.array(fc.tuple(bytes(20), fc.option(fc.nat(4), { freq: 2 })), { maxLength: 4 }),
    between: fc.array(fc.array(harmless, { maxLength: 1 }), { minLength: 9, maxLength: 9 }),
  })
  .map(({ status, interim, size, hasLength, hasTrailers, pieces, between }) => {
    const body = pieces.flatMap(([piece]) => piece);
    const head = [
      ...H.literal(':status', `${status}`),
      ...(hasLength ? H.literal('content-length', `${body.length}`) : []),
    ];
    const groups = [
      ...Array.from({ length: interim }, () => H.headerFrames(H.literal(':status', '103'), { size })),
      H.headerFrames(head, { size }),
      ...pieces.map(([piece, padding]) => [
        padding === null
          ? { type: H.DATA, payload: piece }
          : { type: H.DATA, flags: H.PADDED, payload: [padding, ...piece, ...Array(padding).fill(0)] },
      ]),
      ...(hasTrailers ? [H.headerFrames(H.literal('x-late', '1'), { size })] : []),
    ];
    groups.at(-1)[0].flags |= H.END_STREAM;
    return { status, body, frames: groups.flatMap((group, i) => [...between[i], ...group]) };
  });

const anyFrame = fc.record({
  type: fc.nat(10),
  flags: fc
    .subarray([H.END_STREAM, H.END_HEADERS, H.PADDED, H.WITH_PRIORITY])
    .map((all) => all.reduce((a, b) => a | b, 0)),
  stream: fc.constantFrom(0, 1, 1, 1, 2, 3, 2 ** 31 + 1),
  payload: fc.oneof(
    bytes(12),
    fc.array(word, { maxLength: 2 }).map((words) => words.flat()),
    fc.tuple(fc.nat(6), word).map(([id, value]) => [0, id, ...value]),
    fc.constantFrom([0x88], H.literal(':status', '2x0'), [0x88, ...H.literal('content-length', '1')]),
  ),
});

/** The content of stream 1 if the server did end it, and did not reset it first. */
function contentIfEnded(frames) {
  const content = [];
  for (const { type, flags = 0, stream = 1, payload = [] } of frames) {
    if (stream % 2 ** 31 !== 1) continue;
    if (type === H.RST_STREAM) return undefined;
    if (type === H.DATA) content.push(...(flags & H.PADDED ? payload.slice(1, payload.length - payload[0]) : payload));
    if (type <= H.HEADERS && flags & H.END_STREAM) return content;
  }
}

const hex = (content) => content && Buffer.from(content).toString('hex');

test.concurrent('any sequence of frames gives the response that was sent, or a named error', async ({ expect }) => {
  const cases = fc
    .sample(fc.tuple(response, fc.option(edits(anyFrame), { freq: 5 })), { numRuns: runs(300) })
    .map(([sent, edit]) => (edit === null ? sent : { frames: edit(sent.frames) }));
  const server = await H.serveFrames((number, _, socket) =>
    socket.end(Buffer.concat(cases[number].frames.map(H.bytesOf))),
  );
  const answers = await answersOf(server, cases.length, ['--no-connection-reuse']);
  for (const [number, { status, body, frames }] of cases.entries()) {
    const [answer, input] = [answers[number], JSON.stringify(frames)];
    if (status !== undefined) expect(answer, input).toMatchObject({ status, error: '', body: hex(body) });
    else if (answer.error === '') expect(answer.body, input).toBe(hex(contentIfEnded(frames)));
    else expect(answer.error, input).toMatch(/^http2: |^malformed HTTP response|EOF|closed|reset by peer|broken pipe/);
  }
});

/** The dynamic table of RFC 7541, section 4, as an encoder keeps it. */
class Table {
  entries = [];
  capacity = 4096;

  resize(capacity) {
    this.capacity = capacity;
    while (this.entries.reduce((sum, [name, value]) => sum + name.length + value.length + 32, 0) > capacity)
      this.entries.pop();
    return H.integer(capacity, 5, 0x20);
  }

  /** A field and its bytes. `pick` chooses the entry that is repeated, or that lends its name. */
  field({ form, pick, name, value, isNamed }) {
    // The oldest entry is the one that a wrong size would have evicted.
    const age = pick === null ? this.entries.length - 1 : pick % this.entries.length;
    const known = this.entries[age];
    if (form === 'indexed' && known) return [known, H.integer(62 + age, 7, 0x80)];
    const lends = known && !isNamed;
    const field = [lends ? known[0] : name, value];
    const [bits, pattern] = { plain: [4, 0], never: [4, 0x10] }[form] ?? [6, 0x40];
    if (bits === 6) this.entries.unshift(field);
    this.resize(this.capacity);
    return [
      field,
      [...H.integer(lends ? 62 + age : 0, bits, pattern), ...(lends ? [] : H.string(name)), ...H.string(value)],
    ];
  }
}

test.concurrent('headers are read rightly while the table fills, evicts and changes size', async ({ expect }) => {
  const step = fc.record({
    form: fc.constantFrom('added', 'added', 'added', 'indexed', 'indexed', 'plain', 'never'),
    pick: fc.option(fc.nat(200), { freq: 3 }),
    name: fc.constantFrom('a', 'b', 'x-c', 'x-a-long-name'),
    isNamed: fc.boolean(),
    value: fc.oneof(
      { weight: 60, arbitrary: fc.stringMatching(/^[a-z]{1,3}$/) },
      // Around the lengths at which an integer grows, a value is no longer remembered, and one entry fills the table.
      { weight: 1, arbitrary: fc.constantFrom(126, 127, 128, 256, 257, 2000, 4063, 4064).map((n) => 'v'.repeat(n)) },
    ),
  });
  const block = fc.record({
    sizes: fc.option(fc.array(fc.constantFrom(0, 34, 70, 1000, 4096, 4096, 4096), { maxLength: 2 }), { freq: 2 }),
    steps: fc.array(step, { maxLength: 60, size: 'max' }),
    size: fc.constantFrom(50, 16_384),
  });
  const table = new Table();
  let fullest = 0;
  const cases = fc.sample(block, { numRuns: runs(200), unbiased: true }).map(({ sizes, steps, size }, number) => {
    const updates = (number % 10 === 0 ? [...(sizes ?? []), 4096] : number % 10 === 9 ? (sizes ?? []) : []).flatMap(
      (each) => table.resize(each),
    );
    const fields = steps.map((each) => table.field(each));
    fullest = Math.max(fullest, table.entries.length);
    const headers = {};
    for (const [[name, value]] of fields) headers[name] = name in headers ? `${headers[name]}, ${value}` : value;
    return { headers, size, block: [...updates, 0x88, ...fields.flatMap(([, coded]) => coded)] };
  });
  // The last response names the entry after the oldest, which must be gone.
  cases.push({ block: [0x88, ...H.integer(62 + table.entries.length, 7, 0x80)] });
  const server = await H.serveFrames((number, stream, socket) => {
    const { block, size } = cases[number];
    socket.write(Buffer.concat(H.headerFrames(block, { flags: H.END_STREAM, stream, size }).map(H.bytesOf)));
  });
  const answers = await answersOf(server, cases.length);
  expect(answers.pop().error).toContain('COMPRESSION_ERROR');
  for (const [number, { error, headers }] of answers.entries()) {
    const read = Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
    expect([error, read], `response ${number}`).toEqual(['', cases[number].headers]);
  }
  expect([fullest > 80, server.sockets.length]).toEqual([true, 1]);
});
