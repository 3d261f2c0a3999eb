function overridden() {
  for (const item of [1, 2]) {
    try {
      return slow(item);
    } finally {
      say('finally', slow(item));
    }
  }
}
function count() {
  // biome-ignore lint/complexity/noArguments: the transform must keep it
  return slow(arguments.length) + arguments[0];
}
function classify(value) {
  switch (slow(value)) {
    case slow(1):
      return 'one';
    default:
      slow();
  }
}
const depth = (n) => (n === 0 ? slow(0) : 1 + depth(n - 1));
const makeAnonymous = () => {
  slow();
  return () => {};
};

export default function () {
  say(overridden(), count(5, 6), classify(1), classify(2), depth(500), makeAnonymous().name);
  const closures = [];
  outer: for (let i = 0; slow(i < 3); i += slow(1)) {
    let j = 0;
    do {
      if (slow(j) === 1) continue outer;
      closures.push(() => [i, j]);
    } while (++j < 5);
  }
  say(closures.map((closure) => closure()));
  try {
    slow(null).property;
  } catch (error) {
    say(slow(error instanceof TypeError));
  }
  const { a = slow('fallback'), ...others } = slow({ b: 1 });
  say(a, others, slow(0) || slow('') || slow('last'), hoisted());
  function hoisted() {
    return [slow('hoisted')];
  }
}
