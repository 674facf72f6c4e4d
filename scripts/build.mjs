// Builds dist/. With --quick, only what runs: no type declarations, JSON Schema or .vsix.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { cliBundles, finishCli } from './build-cli.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const common = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  metafile: true,
  logLevel: 'warning',
  // The first has a native part; the others are optional to ws.
  external: ['node-pty', 'bufferutil', 'utf-8-validate'],
};

// Bundled CommonJS packages expect `require`.
const esm = {
  format: 'esm',
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
};

const bundles = [
  { entryPoints: ['daemon/main.ts'], outfile: 'dist/daemon.js', ...esm },
  { entryPoints: ['daemon/terminal/reap.ts'], outfile: 'dist/reap.js', format: 'esm' },
  { entryPoints: ['protocol/index.ts'], outfile: 'dist/client.js', format: 'esm', packages: 'external' },
  { entryPoints: ['cli/lsp/server.ts'], outfile: 'dist/lsp.cjs', format: 'cjs' },
  { entryPoints: ['cli/mcp/server.ts'], outfile: 'dist/mcp.cjs', format: 'cjs' },
  ...cliBundles,
];

/** Bundling copies packages' code, and their licences ask to go with it. */
function writeLicences(results) {
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = new Set(inputs.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const notices = [...folders].sort().map((folder) => {
    const licence = fs.readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    return `${path.basename(folder)}\n\n${fs.readFileSync(path.join(folder, licence), 'utf8')}`;
  });
  fs.writeFileSync('dist/bundled-licences.txt', notices.join('\n\n'));
}

writeLicences(await Promise.all(bundles.map((bundle) => build({ ...common, ...bundle }))));
await finishCli();

async function writeSchema() {
  const { outputFiles } = await build({
    ...common,
    entryPoints: ['protocol/json-schema.ts'],
    format: 'esm',
    write: false,
  });
  const { jsonSchema } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
  fs.writeFileSync('dist/schema.json', `${JSON.stringify(jsonSchema(), null, 2)}\n`);
}

if (!process.argv.includes('--quick')) {
  await writeSchema();
  await import('../editors/vscode/pack.mjs');
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'protocol'], { stdio: 'inherit' });
}
