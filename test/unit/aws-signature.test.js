// The signatures are those of AWS's test suite for Signature Version 4, and of the examples in the S3 API reference.
import { expect, test } from 'vitest';
import {
  AWSConfig,
  Endpoint,
  InvalidSignatureError,
  SignatureV4,
  UNSIGNED_PAYLOAD,
} from '../../jslib/aws-signature.js';

const signatureOf = ({ headers }) => headers.authorization.split('Signature=')[1];

const general = new SignatureV4({
  service: 'service',
  region: 'us-east-1',
  credentials: { accessKeyId: 'AKIDEXAMPLE', secretAccessKey: 'wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY' },
  applyChecksum: false,
});

test.for([
  [{}, '5fa00fa31553b73ebf1942676e86291e8372ff2a2260956d9b8aae1d763fbf31'],
  [{ path: '/example1/example2/../..' }, '5fa00fa31553b73ebf1942676e86291e8372ff2a2260956d9b8aae1d763fbf31'],
  [{ method: 'POST' }, '5da7c1a2acd57cee7505fc6676e4e544621c30862966e37dddb68e92efbe5d6b'],
  [{ path: '/ሴ' }, '8318018e0b0f223aa2bbf98705b62bb787dc9c0e678f255a891fd03141be5d85'],
  [
    { query: { Param2: 'value2', Param1: 'value1' } },
    'b97d918cfa904a5beff61c982a1b6f458b799221646efd99d3219ec94cdf2500',
  ],
  [
    { headers: { 'My-Header1': ' value1', 'My-Header2': ' "a   b   c"' } },
    'acc3ed3afb60bb290fc8d2dd0098b9911fcaa05412b367055dee359757a9c736',
  ],
])('%j', ([request, signature]) => {
  const endpoint = new Endpoint('example.amazonaws.com');
  const options = { signingDate: new Date('2015-08-30T12:36:00Z') };
  expect(signatureOf(general.sign({ method: 'GET', endpoint, path: '/', ...request }, options))).toBe(signature);
});

const s3 = new SignatureV4({
  service: 's3',
  region: 'us-east-1',
  credentials: new AWSConfig({
    region: 'us-east-1',
    accessKeyId: 'AKIAIOSFODNN7EXAMPLE',
    secretAccessKey: 'wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY',
  }),
  uriEscapePath: false,
});
const OBJECT = { method: 'GET', endpoint: new Endpoint('https://examplebucket.s3.amazonaws.com'), path: '/test.txt' };
const THEN = { signingDate: new Date('2013-05-24T00:00:00Z') };

test('S3, with the signature in a header or in the URL', () => {
  const signed = s3.sign({ ...OBJECT, headers: { Range: 'bytes=0-9' } }, THEN);
  expect(signatureOf(signed)).toBe('f0e8bdb87c964420e857bd35b5d6ed310bd44f0170aba48dd91039c6036bdb41');
  expect(signed.url).toBe('https://examplebucket.s3.amazonaws.com/test.txt');

  const name = 'x-amz-content-sha256';
  const apart = { unhoistableHeaders: new Set([name]), unsignableHeaders: new Set([name]) };
  const { url } = s3.presign(
    { ...OBJECT, headers: { [name]: UNSIGNED_PAYLOAD } },
    { ...THEN, ...apart, expiresIn: 86_400 },
  );
  expect(url).toContain('X-Amz-Signature=aeeed9bbccd4d02ee5c0109b86d86835f995330da4c265957d157751f604d404');
  expect(() => s3.presign(OBJECT, { expiresIn: 604_801 })).toThrow(InvalidSignatureError);
});

test('a body has one signature, as text, as a buffer and as a part of one', () => {
  const bytes = new TextEncoder().encode('-hé');
  const bodies = ['hé', bytes.slice(1).buffer, bytes.subarray(1)];
  expect(new Set(bodies.map((body) => signatureOf(s3.sign({ ...OBJECT, body }, THEN)))).size).toBe(1);
});
