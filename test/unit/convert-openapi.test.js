import { expect, test } from 'vitest';
import { callsOf, converted } from '../support/converted.js';

const posting = (schema, more) => ({
  openapi: '3.0.3',
  paths: { '/': { post: { requestBody: { content: { 'application/json': { schema } } } } } },
  ...more,
});

test('a $ref is followed from the file that it is in', async () => {
  const files = {
    'parts/a.yaml': "A: { properties: { b: { $ref: 'b.json#/x~1y' } } }",
    'parts/b.json': '{"x/y":{"const":7}}',
  };
  expect(callsOf(await converted(posting({ $ref: 'parts/a.yaml#/A' }), files))[0][2]).toBe('{"b":7}');
});

test('a schema that requires itself many times over gives a small body', async () => {
  const required = [...'abcdefghij'];
  const tree = { required, properties: Object.fromEntries(required.map((name) => [name, { $ref: '#/tree' }])) };
  expect(callsOf(await converted(posting({ $ref: '#/tree' }, { tree })))[0][2].length).toBeLessThan(50_000);
});

const bodyFor = async (schema, more) => JSON.parse(callsOf(await converted(posting(schema, more)))[0][2]);
const urlsOf = (conversion, env) => callsOf(conversion, env).map(([, url]) => url);
const api = (paths, more) => ({ openapi: '3.1.0', servers: [{ url: 'http://live/v1' }], paths, ...more });

test('BASE_URL moves every request, and another host is used only when it is named', async () => {
  const conversion = await converted(
    api(
      {
        '/authorize': { get: { servers: [{ url: 'http://login/oauth' }] } },
        '/token': { servers: [{ url: 'http://live' }], post: {} },
        '/near': { get: { servers: [{ url: 'http://live/v10' }] } },
        '/local': { get: { servers: [{ url: '/v3' }] } },
        '/orders': { delete: { security: [{ old: [] }] } },
      },
      { components: { securitySchemes: { old: { type: 'http', scheme: 'digest' } } } },
    ),
  );
  const at = (host, login = `${host}/oauth`) => [
    `http://${login}/authorize`,
    `http://${host}/token`,
    `http://${host}/v10/near`,
    `http://${host}/v3/local`,
    `http://API_USER:API_PASSWORD@${host}/v1/orders`,
  ];
  expect(urlsOf(conversion, { BASE_URL: 'http://staging/v1' })).toEqual(at('staging'));
  expect(urlsOf(conversion)).toEqual(at('live'));
  expect(urlsOf(conversion, { BASE_URL: 'http://staging/v1', BASE_URL_2: 'http://mine' })).toEqual(
    at('staging', 'mine'),
  );
  expect(conversion.notes[0]).toContain('unless you set BASE_URL_2 (http://login/oauth)');
});

test.each([
  [{ servers: [{ url: '/v1/' }] }, 'ORIGIN/v1/a'],
  [{ servers: [{ url: 'https://{host}/v1', variables: { host: { default: '' } } }] }, 'ORIGIN/v1/a'],
  [{ servers: [{ url: 'http://ann:pw@live:{port}', variables: { port: { default: 81 } } }] }, 'http://live:81/a'],
  [{ servers: [], paths: { '/a': { get: { servers: [{ url: 'http://own' }] } } } }, 'http://own/a'],
])('BASE_URL replaces the server of %j', async (more, url) => {
  const conversion = await converted(api({ '/a': { get: {} } }, more));
  expect([urlsOf(conversion), urlsOf(conversion, { BASE_URL: 'http://b' })]).toEqual([[url], ['http://b/a']]);
});

test('examples keep their digits, and have the type of their schema', async () => {
  const yaml = `
    openapi: 3.0
    paths:
      /{id}:
        post:
          parameters:
            - { name: id, in: path, schema: { type: integer }, example: 1234567890123456789 }
            - { name: v, in: query, required: true, schema: { type: string, enum: [1.10] } }
          requestBody:
            content:
              application/json:
                example: { zip: 01234, phone: +4930123, flag: true, price: 1.50, count: 007, id: -9007199254740993 }
                schema: { properties: { zip: &s { type: string }, phone: *s, flag: *s } }`;
  expect(callsOf(await converted(yaml))[0].slice(1, 3)).toEqual([
    'ORIGIN/1234567890123456789?v=1.10',
    '{"zip":"01234","phone":"+4930123","flag":"true","price":1.50,"count":7,"id":-9007199254740993}',
  ]);
  const json = JSON.stringify(posting({ example: { id: 'ID', note: '1.10' } })).replace('"ID"', '9007199254740993');
  expect(callsOf(await converted(json))[0][2]).toBe('{"id":9007199254740993,"note":"1.10"}');
});

test.each([
  [{ type: 'string', format: 'int64' }, /^"\d+"$/],
  [{ type: 'string', format: 'duration' }, /^"PT1H"$/],
  [{ type: 'string', format: 'dateTime' }, /^"\d{4}-.*Z"$/],
  [{ pattern: '^AC[0-9a-f]{32}$' }, /^"AC[0-9a-f]{32}"$/],
  [{ pattern: '^\\p{Lu}-\\d+$', minLength: 12, maxLength: 14 }, /^"[A-Z]-\d{10,12}"$/],
  [{ type: 'number', multipleOf: 0.1, minimum: 0.25, maximum: 0.35 }, /^0\.3$/],
  [{ type: 'array', minItems: 3, uniqueItems: true, items: { type: 'integer' } }, /^\[1,2,3\]$/],
  [{ prefixItems: [{ type: 'boolean' }, { enum: [null, 'a'] }] }, /^\[true,"a"\]$/],
  [{ enum: [2], allOf: [{ oneOf: [{ const: 1 }, { const: 2 }] }] }, /^2$/],
  [{ allOf: [{ properties: { a: { type: 'integer' } } }, { properties: { a: { minimum: 5 } } }] }, /^\{"a":5\}$/],
  [{ required: ['a'], additionalProperties: { type: 'integer' } }, /^\{"a":1\}$/],
  [{ oneOf: [{ $ref: '#/Cat' }], discriminator: { propertyName: 'kind', mapping: { cat: '#/Cat' } } }, /"kind":"cat"/],
])('a value made up for %j fits', async (schema, pattern) => {
  const { value } = await bodyFor(
    { properties: { value: schema } },
    { Cat: { properties: { kind: { type: 'string' } } } },
  );
  expect(JSON.stringify(value)).toMatch(pattern);
});

test.each(['^(?=a)b$', '(', '^((a{9999}){9999}){9999}$'])('the pattern %s gives a note', async (pattern) => {
  expect((await converted(posting({ pattern }))).notes.join()).toContain(`fits the pattern ${pattern}`);
});

test.each([
  ['/a/{p}', { in: 'path' }, ['a b', 'c'], '/a/a%20b,c'],
  ['/a/{p}', { in: 'path', style: 'label', explode: true }, { x: 1, y: 2 }, '/a/.x=1.y=2'],
  ['/a/{p}', { in: 'path', style: 'matrix', explode: true }, [1, 2], '/a/;p=1;p=2'],
  ['/a', { in: 'query', style: 'deepObject' }, { x: { y: 1 } }, '/a?p%5Bx%5D%5By%5D=1'],
  ['/a#variant', { in: 'query' }, 1, '/a?p=1'],
  ['/a?beta=true', { in: 'query' }, 1, '/a?beta=true&p=1'],
])('a parameter of %s with %j is written in its style', async (path, parameter, example, url) => {
  const parameters = [{ name: 'p', required: true, schema: {}, example, ...parameter }];
  expect(urlsOf(await converted(api({ [path]: { get: { parameters } } })))).toEqual([`http://live/v1${url}`]);
});

test('a form has files, types and styles where the description gives them', async () => {
  const properties = { file: { $ref: '#/File' }, meta: { example: { a: 1 } } };
  const taking = (type, encoding) => ({ requestBody: { content: { [type]: { schema: { properties }, encoding } } } });
  const item = {
    post: taking('multipart/form-data', { file: { contentType: 'image/png, image/gif' } }),
    put: taking('application/x-www-form-urlencoded', { meta: { style: 'deepObject' } }),
  };
  const [post, put] = callsOf(await converted(api({ '/': item }, { File: { type: 'string', format: 'binary' } })));
  expect(post[2]).toEqual([
    ['file', { data: 'text', filename: 'file.txt', content_type: 'image/png' }],
    ['meta', { data: '{"a":1}', content_type: 'application/json' }],
  ]);
  expect(put[2]).toEqual({ file: 'text', 'meta[a]': '1' });
});

test('a $ref may stand anywhere', async () => {
  const $ref = (target) => ({ $ref: target });
  const files = {
    'paths.yaml': "/a: { post: { $ref: 'parts/add.yaml' } }",
    'parts/add.yaml': `
      parameters: { $ref: '../shared.json#/list' }
      requestBody: { content: { application/json: { schema: { properties: { $ref: '#/fields' } } } } }`,
    'shared.json': JSON.stringify({
      list: [{ name: 'q', in: 'query', required: true, example: $ref('#/q') }],
      q: 'north',
    }),
  };
  const fields = {
    through: $ref('#/alias/properties/n'),
    anchored: $ref('#N'),
    identified: $ref('https://schemas.test/n'),
    literal: { example: { $ref: 'https://scim.test/Users/1' } },
  };
  const real = { properties: { n: { $anchor: 'N', $id: 'https://schemas.test/n', const: 7 } } };
  const conversion = await converted(api($ref('paths.yaml'), { fields, real, alias: $ref('#/real') }), files);
  expect(callsOf(conversion)[0].slice(1, 3)).toEqual([
    'http://live/v1/a?q=north',
    '{"through":7,"anchored":7,"identified":7,"literal":{"$ref":"https://scim.test/Users/1"}}',
  ]);
  expect(conversion.notes.join()).not.toContain('$ref');
});

test.each([
  ['#/nope', 'it leads nowhere'],
  ['#/loop', 'it leads only to itself'],
  ['gone.yaml#/a', 'its file is missing'],
  ['https://a.invalid/a.json', 'is not downloaded'],
])('the broken $ref %s costs only its field', async ($ref, problem) => {
  const schema = { properties: { a: { const: 1 }, b: { $ref } } };
  const conversion = await converted(posting(schema, { loop: { $ref: '#/loop' } }));
  expect(callsOf(conversion)[0][2]).toBe('{"a":1}');
  expect(conversion.notes.find((note) => note.includes(`"${$ref}"`))).toContain(problem);
});

test('only the fields that hold secrets become variables, each for its own field', async () => {
  const plain = { max_output_tokens: 256, ReportingCodeName: 'Sales', sort_key: 'name', session_id: 's-12345678' };
  const example = { ...plain, password: 'same-value', avatar: 'same-value', client_secret: 'same-value' };
  expect(await bodyFor({ example })).toEqual({ ...example, password: 'PASSWORD', client_secret: 'CLIENT_SECRET' });
  const conversion = await converted(posting({ example }));
  expect(callsOf(conversion, { WRITES: '', PASSWORD: '', CLIENT_SECRET: '' })).toEqual([]);
});

test('a login that a script cannot follow is passed over, or named', async () => {
  const securitySchemes = {
    signed: { type: 'apiKey', in: 'header', name: 'Authorization', 'x-amazon-apigateway-authtype': 'awsSigv4' },
    token: { type: 'http', scheme: 'Bearer' },
  };
  const item = { get: { security: [{ signed: [] }, { token: [] }] }, put: { security: [{ signed: [] }] } };
  const conversion = await converted(api({ '/': item }, { components: { securitySchemes } }));
  expect(callsOf(conversion).map((call) => call.at(-1).headers)).toEqual([
    { Authorization: 'Bearer TOKEN' },
    undefined,
  ]);
  expect(conversion.notes.join()).toContain('does not log in by the security scheme "signed"');
});
