import { currentVU } from '../../runtime/vu.ts';
import type { Listener } from '../sockets/listeners.ts';
import { API, type Derived, PAGE_EVENTS } from './api.ts';
import type { Address, Kind } from './protocol.ts';
import type { BrowserSession } from './session.ts';

/** What a script's object stands in for. */
interface Place {
  session: BrowserSession;
  address: Address;
}

type Method = (place: Place, args: unknown[], name: string) => unknown;

const places = new WeakMap<object, Place>();
const prototypes = new Map<string, object>();

export const placeOf = (object: object): Place | undefined => places.get(object);

function inUse({ session }: Place, name: string): BrowserSession {
  if (currentVU(`${name}()`) === session.vu && !session.ended) return session;
  throw new Error(`${name}() was called on an object of an iteration that has ended. Open a page in each iteration.`);
}

const call: Method = (place, args, name) => inUse(place, name).call(place.address, name, args);

const step = (kind: Derived, { session, address }: Place, next: Address['steps'][number]): object =>
  standIn(kind, session, { id: address.id, steps: [...address.steps, next] });

/** A function for the page travels as the text that the user wrote. */
const callWithCode: Method = (place, [code, ...rest], name) =>
  call(place, [typeof code === 'function' ? { function: String(code) } : code, ...rest], name);

const setTimeLimit: Method = (place, args, name) => {
  if (!(typeof args[0] === 'number' && args[0] >= 0)) throw new TypeError(`${name}() needs a number of milliseconds.`);
  inUse(place, name).tell(place.address, name, args);
};

const TIME_LIMITS = { setDefaultTimeout: setTimeLimit, setDefaultNavigationTimeout: setTimeLimit };

/** These take the place of a plain call, in every kind that has one of that name. */
const SPECIAL_CALLS: Record<string, Method> = {
  evaluate: callWithCode,
  evaluateHandle: callWithCode,
  waitForFunction: callWithCode,
  addInitScript: callWithCode,
};

const OWN_METHODS: Partial<Record<Kind | Derived, Record<string, Method>>> = {
  BrowserContext: TIME_LIMITS,
  Page: {
    ...TIME_LIMITS,
    on(place, [event, handler], name) {
      if (typeof handler !== 'function') throw new TypeError('page.on() needs an event and a function.');
      if (event === 'metric') inUse(place, name).onMetric(place.address.id, handler as Listener);
      else if (PAGE_EVENTS.includes(event as string)) inUse(place, name).tell(place.address, name, [event, handler]);
      else
        throw new TypeError(`page.on(): there is no event "${event}". Choose from: ${PAGE_EVENTS.join(', ')}, metric.`);
    },
  },
  Touchscreen: {
    tap: (place, args, name) => inUse(place, name).call({ ...place.address, steps: [] }, 'touch', args),
  },
  Locator: {
    all: (place, _, name) =>
      inUse(place, name).call(place.address, 'count', [], (count) =>
        Array.from({ length: count as number }, (_, index) => step('Locator', place, ['nth', [index]])),
      ),
  },
};

function prototypeOf(kind: Kind | Derived): object {
  const { calls = [], reads = [], steps = {}, properties = {} } = API[kind];
  const methods: Record<string, Method> = { ...OWN_METHODS[kind] };
  for (const name of calls) methods[name] = SPECIAL_CALLS[name] ?? call;
  for (const name of reads) methods[name] = ({ session, address }) => session.read(address.id, name);
  for (const [name, next] of Object.entries(steps)) methods[name] = (place, args) => step(next, place, [name, args]);

  const prototype = {};
  const placeOfThis = (self: object, name: string): Place => {
    const place = places.get(self);
    if (place === undefined) throw new TypeError(`${name}() must be called on a ${kind}.`);
    return place;
  };
  for (const [name, method] of Object.entries(methods)) {
    Object.defineProperty(prototype, name, {
      value(this: object, ...args: unknown[]) {
        return method(placeOfThis(this, name), args, name);
      },
      writable: true,
      configurable: true,
    });
  }
  for (const [name, next] of Object.entries(properties)) {
    Object.defineProperty(prototype, name, {
      get() {
        return step(next, placeOfThis(this, name), [name]);
      },
    });
  }
  return prototype;
}

/** What these calls give is used at once by a script for the first, synchronous API. */
const RESULTS = new Map<string, Kind>([
  ['newPage', 'Page'],
  ['newContext', 'BrowserContext'],
  ['$', 'ElementHandle'],
  ['waitForSelector', 'ElementHandle'],
]);
const reminders = new Map<string, object>();

/** Makes the promise of such a call ask for `await` when it is used as its result. */
export function askingForAwait<T extends object>(promise: T, method: string): T {
  const kind = RESULTS.get(method);
  if (kind === undefined) return promise;
  if (!reminders.has(method)) {
    const members = Object.getOwnPropertyNames(prototypeOf(kind)).map((name) => {
      const get = (): never => {
        throw new TypeError(
          `${method}() returns a promise, which has no ${name}. Put await before the call, in an async function.`,
        );
      };
      return [name, { get }];
    });
    reminders.set(method, Object.create(Object.getPrototypeOf(promise), Object.fromEntries(members)));
  }
  return Object.setPrototypeOf(promise, reminders.get(method)!);
}

/** The object that a script holds for one in the driver. */
export function standIn(kind: Kind | Derived, session: BrowserSession, address: Address): object {
  if (!prototypes.has(kind)) prototypes.set(kind, prototypeOf(kind));
  const object = Object.create(prototypes.get(kind)!);
  places.set(object, { session, address });
  return object;
}
