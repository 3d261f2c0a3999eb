const client = {};
for (const name in { create: 1, delete: 1 }) client[name] = (id) => [name, slow(id)];
const proxied = new Proxy({}, { get: (_, name) => () => [slow(name)] });

// A getter and a class, as transpilers write them.
function Session() {}
Object.defineProperty(Session.prototype, 'token', { get: () => slow('token') });
function Anonymous() {
  slow();
}
const construct = (Class) => new Class();

const borrowed = () => [Array.prototype.forEach.call([1], (n) => say(slow(n))), [].map.call('ab', slow)];
const computed = (method) => [[1, 2][method]((n) => slow(n > 1))];

export default function () {
  say(client.create(1), client.delete(2), proxied.get());
  say(new Session().token, construct(Anonymous) instanceof Anonymous);
  say(borrowed(), computed('filter'), Function.prototype.apply.call(slow, null, [3]));
}
