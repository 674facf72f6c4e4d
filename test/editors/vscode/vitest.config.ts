import { defineConfig } from 'vitest/config';
import { reporters } from '../../support/reporters.js';

export default defineConfig({
  test: {
    include: ['test/editors/vscode/*.test.ts'],
    reporters,
    // Generous, because they only bound a hang: no test passes or fails on speed.
    testTimeout: 240_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: Number(process.env.EDITOR_PATIENCE_MS ?? 90_000), interval: 100 } },
    // Each file runs a browser and a VS Code.
    fileParallelism: false,
  },
});
