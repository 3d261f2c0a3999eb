import fc from 'fast-check';

// Property tests are the same on every run. SEED=n tries other cases.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 1) });
