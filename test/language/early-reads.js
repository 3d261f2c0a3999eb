function attempt(read) {
  try {
    return read();
  } catch (error) {
    return error.name;
  }
}

const early = attempt(() => top);
const earlyPattern = attempt(() => part);
const top = 1;
const { part } = { part: 2 };

// Each calls a function that it is given, so it may wait, but is not likely to.
const CASES = [
  (pass) => {
    const read = () => value;
    const before = attempt(read);
    const value = pass(1);
    return [before, read()];
  },
  (pass) => {
    const before = attempt(outer);
    let value = pass(2);
    value++;
    return [before, outer()];
    function outer() {
      return inner();
    }
    function inner() {
      return value;
    }
  },
  (pass) => {
    const value = pass(attempt(() => value));
    return value;
  },
  (pass) => {
    const before = attempt(() => {
      value = 1;
    });
    let value = pass(3);
    return [before, value];
  },
  (pass) => {
    const countDown = (n) => (n === 0 ? value : countDown(n - 1));
    const value = pass(4);
    return countDown(2);
  },
];

export default function () {
  say(early, earlyPattern);
  say(top, part);
  for (const pass of [(value) => value, slow]) say(CASES.map((each) => each(pass)));
}
