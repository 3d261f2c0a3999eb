class Api {
  #calls = 0;
  static create = () => slow(new Api());
  get(path) {
    return `${slow(path)}#${++this.#calls}`;
  }
  get token() {
    this.cached ??= this.get('token');
    return this.cached;
  }
}
class Admin extends Api {
  get(path) {
    return super.get(path).toUpperCase();
  }
}
function Legacy(name) {
  this.name = slow(name);
}
const retry = (action, times) => {
  for (let attempt = 1; ; attempt++) {
    try {
      return action(attempt);
    } catch (error) {
      if (attempt === times) throw error;
    }
  }
};
const verbs = {};
for (const verb of ['PUSH', 'PUT']) verbs[verb.toLowerCase()] = (value) => slow(verb + value);
const greet = (name = slow('default'), { loud } = slow({ loud: true }), ...rest) => [name, loud, rest];
const tag = (parts, ...values) => slow(parts.join('|') + values);

export default function () {
  const admin = new Admin();
  say(Api.create().get('a'), admin.get('b'), admin.token, admin.token, new Legacy('old'));
  say(admin.get.call(admin, 'c'), admin.get.bind(admin, 'd')(), Reflect.apply(admin.get, admin, ['e']));
  say(retry((attempt) => (slow(attempt) < 3 ? JSON.parse('{') : `attempt ${attempt}`), 5));
  say(
    verbs.push(1),
    verbs.put(2),
    Object.values(verbs).map((call) => call(3)),
  );
  say(greet(), greet('x', {}, 1, 2), greet.length, tag`a${slow(1)}b`);
  say(admin?.get?.('f')?.length, admin.missing?.(say('never')), { [slow('key')]: slow(1), ...slow({ b: 2 }) });
}
