// The CLI's part of the build. A command's time is nearly all start-up, so this is all about loading less.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import os from 'node:os';
import path from 'node:path';
import { WebSocketServer } from 'ws';

/**
 * Loads Node's modules when they are first used. Left alone, esbuild copies each one at start for every file that
 * imports it whole. commander loads node:child_process for external subcommands, of which lispmux has none, and ws
 * loads TLS and compression, which a Unix socket does without.
 */
const lazyBuiltins = {
  name: 'lazy-builtins',
  setup(build) {
    build.onResolve({ filter: /^node:(fs|os|path|net)$/ }, ({ path, kind }) =>
      kind === 'import-statement' ? { path, namespace: 'lazy', pluginData: 'export default' } : undefined,
    );
    build.onResolve({ filter: /^(node:child_process|https|tls|zlib)$/ }, ({ path, kind, namespace }) =>
      kind === 'require-call' && namespace === 'file'
        ? { path, namespace: 'lazy', pluginData: 'module.exports =' }
        : undefined,
    );
    build.onLoad({ filter: /./, namespace: 'lazy' }, ({ path, pluginData }) => ({
      contents: `let loaded; ${pluginData} new Proxy({}, { get: (_, name) => (loaded ??= require('${path}'))[name] });`,
    }));
  },
};

export const cliBundles = [
  { entryPoints: ['cli/boot.ts'], outfile: 'dist/lispmux.cjs', format: 'cjs' },
  {
    entryPoints: ['cli/main.ts'],
    // One function expression, which cli/boot.ts compiles and calls.
    outfile: 'dist/cli.js',
    format: 'cjs',
    banner: { js: '(function (require, __dirname) {' },
    footer: { js: '})' },
    supported: { 'dynamic-import': false },
    // Else ws searches the disk for an optional package, to mask frames that are not masked.
    define: { 'process.env.WS_NO_BUFFER_UTIL': 'true' },
    minifyWhitespace: true,
    lineLimit: 200,
    plugins: [lazyBuiltins],
  },
];

/** Runs the bundle as cli/boot.ts does, and saves what V8 compiled on the way. */
const REHEARSAL = `
  const fs = require('node:fs');
  const script = new (require('node:vm').Script)(fs.readFileSync('cli.js', 'utf8'), { filename: 'cli.js' });
  const cache = \`cli-\${process.version}-\${process.arch}.cache\`;
  process.on('exit', () => fs.writeFileSync(cache, script.createCachedData()));
  script.runInThisContext()(require, process.cwd());`;

/** Answers as the daemon would, since a build must start no interpreter. */
async function understudy(socket) {
  const server = http.createServer();
  new WebSocketServer({ server }).on('connection', (client) =>
    client.on('message', (text) => {
      const { id } = JSON.parse(text);
      const result = { status: 'ok', values: ['1'], page: { id: 'result', title: '', lines: [] } };
      client.send(JSON.stringify({ id, result }));
    }),
  );
  await once(server.listen(socket), 'listening');
  return server;
}

export async function finishCli() {
  fs.chmodSync('dist/lispmux.cjs', 0o755);
  // V8 tells a stale cache only by the length of its source.
  for (const name of fs.readdirSync('dist')) if (name.endsWith('.cache')) fs.rmSync(`dist/${name}`);
  // One eval. A cache of every function takes longer to load than it saves.
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'lispmux-'));
  const socket = path.join(folder, 's');
  // Without it, the rehearsal only stops sooner.
  const server = await understudy(socket).catch(() => undefined);
  const words = ['lispmux', 'eval', '--connect', socket, '-i', 'guile', '1'];
  await once(spawn(process.execPath, ['-e', REHEARSAL, ...words], { cwd: 'dist', stdio: 'ignore' }), 'exit');
  server?.close();
  fs.rmSync(folder, { recursive: true });
}
