/** Points that are drawn together, and kept until another block is asked for. */
const BLOCK = 256;

type Random = () => number;

function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
  return (bits ^ (bits >>> 16)) >>> 0;
}

const hash = (numbers: readonly number[]): number =>
  numbers.reduce((state, number) => mix(mix(state ^ number) + Math.floor(number / 2 ** 32) + 1), 1);

export const seedOf = (name: string): number => hash([...name].map((character) => character.codePointAt(0)!));

/** Numbers strictly between 0 and 1, which depend on the key alone. */
function randomFor(...key: number[]): Random {
  const stream = hash(key);
  let drawn = 0;
  return () => (mix(stream ^ mix(++drawn)) + 0.5) / 2 ** 32;
}

/** The sum of `shape` exponential gaps in a few steps, by the method of Marsaglia and Tsang. */
function gamma(shape: number, random: Random): number {
  const d = shape - 1 / 3;
  for (;;) {
    const normal = Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
    const cube = (1 + normal / Math.sqrt(9 * d)) ** 3;
    if (cube > 0 && Math.log(random()) < (normal * normal) / 2 + d * (1 - cube + Math.log(cube))) return d * cube;
  }
}

/**
 * A Poisson process that has `total` points between 0 and 1, as a function from a point's index to its place. The middle
 * point is drawn first, then the middle of the half that is wanted, and so on. So any point is found in a few steps
 * without those before it, and is the same in whatever order, and on whichever thread, it is asked for.
 */
export function poissonPoints(total: number, seed: number): (index: number) => number {
  // A block begins with the point at its lower end. The points at -1 and at `total` stand for 0 and 1.
  let first = 0;
  let block: number[] = [];

  function draw(index: number): void {
    let [low, high, from, to] = [-1, total, 0, 1];
    while (high - low > BLOCK) {
      const random = randomFor(seed, low, high);
      const middle = Math.floor((low + high) / 2);
      const before = gamma(middle - low, random);
      const place = from + ((to - from) * before) / (before + gamma(high - middle, random));
      if (index < middle) [high, to] = [middle, place];
      else [low, from] = [middle, place];
    }
    const random = randomFor(seed, low, high);
    const sums = [0];
    let sum = 0;
    while (sums.length <= high - low) {
      sum -= Math.log(random());
      sums.push(sum);
    }
    first = low;
    block = sums.slice(0, -1).map((each) => Math.min(from + ((to - from) * each) / sum, to));
  }

  return (index) => {
    if (index < first || index >= first + block.length) draw(index);
    return block[index - first]!;
  };
}
