import { createHmac, randomBytes, randomUUID } from 'node:crypto';

/** An answer other than success. */
export class ShopError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

const PASSWORD = 'demo';
const LIFETIMES = { access: 3600, refresh: 86_400 };
/** The oldest cart goes when there are more, so that a long test cannot fill the memory. */
const MAX_CARTS = 100_000;

const MATERIALS = ['Oak', 'Copper', 'Linen', 'Slate', 'Glass'];
const THINGS = ['lamp', 'stool', 'vase', 'shelf'];

export const PRODUCTS = THINGS.flatMap((thing) => MATERIALS.map((material) => `${material} ${thing}`)).map(
  (name, index) => ({
    id: index + 1,
    name,
    price: 10 + ((index * 7) % 40),
  }),
);

export function product(id: unknown): (typeof PRODUCTS)[number] {
  const found = PRODUCTS[Number(id) - 1];
  if (found === undefined) throw new ShopError(404, `There is no such product. Ids run from 1 to ${PRODUCTS.length}.`);
  return found;
}

export interface Session {
  user: string;
  /** Each login has a cart of its own, so that VUs that share a name do not empty each other's. */
  id: string;
}

/** Logins and carts. Tokens are signed rather than stored. */
export class Shop {
  private readonly key = randomBytes(32);
  private readonly carts = new Map<string, Map<number, number>>();

  login(username: unknown, password: unknown) {
    if (typeof username !== 'string' || username === '' || username.length > 200 || password !== PASSWORD) {
      throw new ShopError(401, `Log in with any username and the password "${PASSWORD}".`);
    }
    return this.tokens({ user: username, id: randomUUID() });
  }

  refresh(token: unknown) {
    return this.tokens(this.verify(token, 'refresh'));
  }

  verify(token: unknown, kind: keyof typeof LIFETIMES): Session {
    const [payload = '', signature] = String(token).split('.');
    const claims =
      signature === this.sign(payload) ? JSON.parse(Buffer.from(payload, 'base64url').toString()) : undefined;
    if (claims?.kind !== kind || claims.expires < Date.now())
      throw new ShopError(401, `A valid ${kind} token is needed. POST /login gives one.`);
    return { user: claims.user, id: claims.id };
  }

  cart({ id }: Session) {
    const items = [...(this.carts.get(id) ?? [])].map(([productId, quantity]) => ({ productId, quantity }));
    return {
      items,
      total: items.reduce((sum, { productId, quantity }) => sum + product(productId).price * quantity, 0),
    };
  }

  add(session: Session, productId: unknown, quantity: unknown = 1) {
    const { id } = product(productId);
    const count = Number(quantity);
    if (!Number.isInteger(count) || count < 1)
      throw new ShopError(400, 'The quantity must be a whole number of at least 1.');
    const items = this.carts.get(session.id) ?? new Map<number, number>();
    this.carts.set(session.id, items.set(id, (items.get(id) ?? 0) + count));
    if (this.carts.size > MAX_CARTS) this.carts.delete(this.carts.keys().next().value!);
    return this.cart(session);
  }

  empty({ id }: Session): void {
    this.carts.delete(id);
  }

  checkOut(session: Session) {
    const cart = this.cart(session);
    if (cart.items.length === 0) throw new ShopError(409, 'The cart is empty.');
    this.empty(session);
    return { orderId: randomUUID(), ...cart };
  }

  private tokens(session: Session) {
    const token = (kind: keyof typeof LIFETIMES): string => {
      const claims = { ...session, kind, expires: Date.now() + LIFETIMES[kind] * 1000 };
      const payload = Buffer.from(JSON.stringify(claims)).toString('base64url');
      return `${payload}.${this.sign(payload)}`;
    };
    return {
      access_token: token('access'),
      refresh_token: token('refresh'),
      token_type: 'Bearer',
      expires_in: LIFETIMES.access,
    };
  }

  private sign(payload: string): string {
    return createHmac('sha256', this.key).update(payload).digest('base64url');
  }
}
