import { check, group } from 'k6';

export function hasJsonBody(response) {
  try {
    response.json();
    return true;
  } catch {
    return false;
  }
}

/** Runs `body` in a group. An exception ends it and counts as a failed check, unless `isCounted` says it already has. */
export function guardedGroup(name, body, isCounted) {
  const fail = (error) => {
    if (isCounted(error)) return false;
    console.error(`Exception raised in test "${name}": ${error}`);
    check(null, { [`Exception raised "${error}"`]: false });
    return false;
  };
  return group(name, () => {
    try {
      const result = body();
      return typeof result?.then === 'function' ? result.then(() => true, fail) : true;
    } catch (error) {
      return fail(error);
    }
  });
}
