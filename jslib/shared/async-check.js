import { check } from 'k6';

/** As `check` of `k6`, but a promised result is awaited, and its own is then a promise too. */
export function checkAll(value, sets, tags) {
  const pending = [];
  let passed = true;
  for (const name of Object.keys(sets)) {
    const record = (result) => check(value, { [name]: Boolean(result) }, tags);
    const fail = (error) => {
      record(false);
      throw error;
    };
    let result;
    try {
      result = typeof sets[name] === 'function' ? sets[name](value) : sets[name];
    } catch (error) {
      fail(error);
    }
    if (typeof result?.then === 'function') pending.push(result.then(record, fail));
    else passed = record(result) && passed;
  }
  return pending.length === 0 ? passed : Promise.all(pending).then((all) => passed && !all.includes(false));
}
