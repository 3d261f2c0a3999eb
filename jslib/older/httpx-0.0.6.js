import { Httpx as Newest } from '../httpx.js';

export * from '../httpx.js';

export class Httpx extends Newest {
  /** The first name of `k6params`. */
  params = this.k6params;

  /** Any method is sent. */
  validateMethod() {}
}

export default Httpx;
