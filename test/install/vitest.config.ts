import { defineConfig } from 'vitest/config';
import { reporters } from '../support/reporters.js';

// Apart from `npm test`, since each install fetches and builds everything.
export default defineConfig({
  test: { include: ['test/install/*.test.ts'], reporters, testTimeout: 900_000, hookTimeout: 120_000 },
});
