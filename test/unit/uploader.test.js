import { expect, test, vi } from 'vitest';
import { Uploader } from '../../src/outputs/cloud/uploader.ts';

const frame = (kind, text) => ({ kind, bytes: Buffer.from(text) });
const DOWN = { message: 'down', final: false };

function uploaderWith(answer) {
  const [sent, troubles] = [[], []];
  const send = async (from, frames) => {
    sent.push(`${from}:${frames.map(({ bytes }) => bytes).join()}`);
    return answer(sent.length);
  };
  return { sent, troubles, uploader: new Uploader(send, ({ message }) => troubles.push(message)) };
}

test('a failed batch is sent again unchanged, and a snapshot replaces what waits behind it', async () => {
  const { uploader, sent, troubles } = uploaderWith((call) => (call <= 2 ? DOWN : undefined));
  uploader.add(frame('header', 'h'));
  uploader.add(frame('window', 'w1'));
  uploader.flush();
  await vi.waitUntil(() => troubles.length > 0);
  for (let count = 0; count < 1000; count++) uploader.add(frame('window', 'w'));
  uploader.add(frame('snapshot', 's'));
  uploader.add(frame('end', 'e'));
  expect(uploader.queuedBytes).toBe(2);
  expect(await uploader.finish(30_000)).toBeUndefined();
  expect(sent).toEqual(['0:h,w1', '0:h,w1', '0:h,w1', '2:s,e']);
  expect(troubles).toEqual(['down']);
});

test('it gives up on a dead server when its patience ends', async () => {
  const { uploader } = uploaderWith(() => DOWN);
  uploader.add(frame('header', 'h'));
  expect(await uploader.finish(10)).toBe(DOWN);
});

test('after a refusal it sends and keeps nothing', async () => {
  const { uploader, sent, troubles } = uploaderWith(() => ({ message: 'no', final: true }));
  uploader.add(frame('header', 'h'));
  uploader.flush();
  await vi.waitUntil(() => troubles.length > 0);
  uploader.add(frame('window', 'w'));
  uploader.flush();
  expect(await uploader.finish(30_000)).toMatchObject({ message: 'no' });
  expect([sent, uploader.queuedBytes]).toEqual([['0:h'], 0]);
});
