import { defineConfig } from 'vitest/config';
import { reporters } from './test/support/reporters.js';

/** These need programs that only the set `newest` of scripts/sets has. */
const elsewhere = process.env.LISPMUX_SET === 'newest' ? [] : ['test/matrix'];

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/install', 'test/editors/vscode', '**/node_modules', ...elsewhere],
    reporters,
    // Generous, because they only bound a hang: no test passes or fails on speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000 } },
    // Tests mostly wait on other processes, so more files than cores pays.
    maxWorkers: 3,
  },
});
