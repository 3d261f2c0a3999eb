async function step(name) {
  say(name, slow('begins'));
  await null;
  say(name, slow('goes on'));
  return Promise.resolve(name);
}
async function fails({ reason }) {
  slow();
  throw new Error(reason);
}
async function* pages() {
  yield 1;
  yield await Promise.resolve('page');
}
const api = {
  async load(id = slow(7)) {
    return id;
  },
};

export default async function () {
  Promise.resolve()
    .then(() => say(1))
    .then()
    .then(() => say(slow(3)))
    .finally(() => say(slow(4)));
  Promise.all([1, step('all')]).then(say);
  queueMicrotask(() => say('microtask'));
  const both = [step('a'), step('b')];
  say('caller goes on');
  say(await Promise.race(both), await Promise.any([fails({ reason: 'x' }), ...both]));

  const settled = await Promise.allSettled([fails({ reason: 'late' }), fails(), api.load()]);
  say(settled.map(({ status, reason, value }) => [status, reason?.name, value]));
  say(await new Promise((resolve) => resolve(slow('executor'))));
  say(await Promise.all([1, 2].map(async (n) => slow(n) * (await slow(10)))));
  // biome-ignore lint/suspicious/noThenProperty: a thenable is what is being tested
  say(await { then: (resolve) => resolve(slow('thenable')) });
  for await (const page of pages()) say(slow(page));

  setTimeout(() => {
    Promise.resolve().then(() => say('job of the first timer'));
    say(slow('first timer'));
  }, 1);
  setTimeout(() => say('second timer'), 1);
  say(slow(slow('before the timers')));
}
