import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** These replace a module, the clock or the environment. The others share their worker's modules, which saves a minute. */
const NEED_A_PROCESS = [
  'tests/models/calls/*.test.ts',
  'tests/models/endpoint.test.ts',
  'tests/sources/{command,excel}.test.ts',
];

export default defineConfig({
  test: {
    projects: [
      {
        extends: true,
        test: { name: 'shared', include: ['tests/**/*.test.ts'], exclude: NEED_A_PROCESS, isolate: false },
      },
      { extends: true, test: { name: 'isolated', include: NEED_A_PROCESS } },
    ],
    // Many tests wait for a child process, so one worker for each core, and one more, keeps them all busy.
    maxWorkers: availableParallelism() + 1,
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
