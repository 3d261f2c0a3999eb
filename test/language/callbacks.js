export default function () {
  const holes = Object.assign([3, 1], { 3: undefined, 4: 2 });
  const methods = {
    forEach: holes.forEach((n, i) => void say(slow(n), i)),
    map: Object.keys(holes.map((n) => slow(n))),
    flatMap: [1, 2].flatMap((n) => slow([n, [n]])),
    filter: holes.filter((n) => slow(n > 1)),
    some: [holes.some((n) => slow(n === 2)), holes.every((n) => slow(n > 0))],
    find: [holes.find((n) => slow(n < 3)), holes.findIndex((n) => slow(!n)), holes.findIndex(() => slow(0))],
    findLast: [holes.findLast((n) => slow(n < 3)), holes.findLastIndex((n) => slow(n < 2))],
    reduce: [['a', 'b'].reduce((x, y) => slow(x + y)), ['a', 'b'].reduceRight((x, y) => slow(x + y), '>')],
    sort: [holes.toSorted((a, b) => slow(b - a)), Object.entries(holes.slice().sort((a, b) => slow(a - b)))],
    stable: ['bb', 'a', 'aa', 'b'].sort((a, b) => slow(a.length - b.length)),
    from: [Array.from(new Set('ab'), (letter, i) => slow(letter + i)), Array.from({ length: 2 }, (_, i) => slow(i))],
    replace: [
      'a1b22'.replace(/(\d)+/g, (all, last, at) => slow(`<${all},${last},${at}$&>`)),
      'aa'.replaceAll('a', slow),
    ],
    borrowed: Array.prototype.map.call('ab', slow),
  };
  for (const entry of Object.entries(methods)) say(entry);
  new Set(['x']).forEach(function (value, key) {
    say(slow(value), key, this);
  }, 'self');
  try {
    [1, 2].map((n) => slow(n).no.such);
  } catch (error) {
    say(error.name);
  }
}
