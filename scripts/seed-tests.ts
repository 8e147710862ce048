import fc from 'fast-check';

// `npm run soak` raises the scale.
const scale = Number(process.env.MILLRACE_FUZZ_SCALE ?? 1);
fc.configureGlobal({ seed: Number(process.env.MILLRACE_TEST_SEED ?? 1), numRuns: 100 * scale });
