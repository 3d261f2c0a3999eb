import fc from 'fast-check';

/** Property tests are the same on every run. SEED=n tries other cases. */
export const SEED = Number(process.env.SEED ?? 1);

/** A number of cases, multiplied by EFFORT, which `npm run fuzz` raises. */
export const runs = (count) => count * Number(process.env.EFFORT ?? 1);

/** Up to `most` changes to a list, as a function that applies them to a copy. `item` makes what is put in. */
export const edits = (item, most = 3) =>
  fc
    .array(fc.tuple(fc.constantFrom('drop', 'repeat', 'move', 'put', 'swap', 'cut'), fc.nat(), fc.nat(), item), {
      minLength: 1,
      maxLength: most,
    })
    .map((steps) => {
      const apply = (list) => {
        const items = [...list];
        for (const [kind, first, second, given] of steps) {
          const [at, to] = [first % (items.length || 1), second % (items.length + 1)];
          if (kind === 'drop') items.splice(at, 1);
          else if (kind === 'repeat') items.splice(to, 0, ...items.slice(at, at + 1));
          else if (kind === 'move') items.splice(to, 0, ...items.splice(at, 1));
          else if (kind === 'cut') items.length = to;
          else items.splice(at, kind === 'swap' ? 1 : 0, given);
        }
        return items;
      };
      return Object.assign(apply, { [fc.toStringMethod]: () => fc.stringify(steps) });
    });
