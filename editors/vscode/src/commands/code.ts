// The commands on the code in an editor.
import * as vscode from 'vscode';
import type { Params, Position } from '../../../../protocol/index.js';
import { demand } from '../connection.js';
import { isFile } from '../documents.js';
import { type Command, setting } from '../host.js';
import { note } from '../messages.js';
import { ask, type Origin } from '../pages/viewer.js';
import { fromDaemon, linesOf, toDaemon } from '../positions.js';
import * as results from '../results.js';
import { follow, type Target, targetOf } from '../sessions.js';
import { runTests } from '../tests.js';

type Region = Pick<Params<'send-region'>, 'from' | 'to' | 'at' | 'before'>;
type Manner = Pick<Params<'send-region'>, 'debug' | 'concurrent'>;

/** An editor as it was when the command was given. */
interface Here extends Origin {
  session: string;
  source: Target & { file: string; text: string };
  at: Position;
  /** Absent if nothing is selected. */
  selection?: { from: Position; to: Position };
  selected?: string;
}

function evaluating({ debug, concurrent }: Manner = {}): Manner & { stream: true } {
  return { stream: true, concurrent, debug: debug || (setting('debugOnError') === true && !concurrent) };
}

/** `regionOf` names the code that is to be marked while it runs. */
function inEditor(run: (here: Here, region?: Region) => Promise<unknown>, regionOf?: (here: Here) => Region): Command {
  return async () => {
    const { document, selection } = vscode.window.activeTextEditor ?? {};
    if (!document || !selection || !isFile(document)) return note('Open a file of Lisp code first');
    const [at, from, to] = [selection.active, selection.start, selection.end].map((one) => toDaemon(document, one));
    const source = { ...targetOf(document), text: document.getText() };
    const selected = !selection.isEmpty && { selection: { from, to }, selected: document.getText(selection) };
    const here = { source, at, ...selected } as Here;
    const region = regionOf?.(here);
    if (region) here.annotation = await annotationOf(document, { ...source, ...region });
    return follow(source, true)
      .then((session) => run({ ...here, session }, region))
      .finally(() => results.remove((annotation) => annotation === here.annotation && !annotation.page));
  };
}

/** A dry run names the code, so it can be marked while the interpreter is still starting. */
async function annotationOf(
  document: vscode.TextDocument,
  request: Params<'send-region'>,
): Promise<Here['annotation']> {
  const { from, to } = await (await demand()).call('send-region', { ...request, dryRun: true, page: false });
  if (!from || !to || document.getText() !== request.text) return undefined;
  const lines = linesOf(request.text);
  return results.begin(document, new vscode.Range(fromDaemon(lines, from), fromDaemon(lines, to)));
}

const sending = (regionOf: (here: Here) => Region, manner?: Manner): Command =>
  inEditor((here, region) => ask('send-region', { ...here.source, ...region, ...evaluating(manner) }, here), regionOf);

/** Reads a line first, which starts as the selection or the word at the cursor. */
const reading = (title: string, run: (line: string, place: Here['source'] & { at: Position }) => unknown): Command =>
  inEditor(async ({ source, at, selected }) => {
    const { document, selection } = vscode.window.activeTextEditor ?? {};
    const word = selection && document?.getWordRangeAtPosition(selection.active);
    const line = await vscode.window.showInputBox({ title, value: selected ?? (word && document?.getText(word)) });
    if (line?.trim()) await run(line, { ...source, at });
  });

const form = ({ at }: Here): Region => ({ at });

export const codeCommands: Record<string, Command> = {
  evaluate: sending(({ selection, at }) => selection ?? { before: at }),
  evaluateForm: sending(form),
  debugForm: sending(form, { debug: true }),
  evaluateFormConcurrently: sending(form, { concurrent: true }),
  evaluateFile: sending(() => ({})),
  evaluateInput: reading('Evaluate', (code, place) => ask('eval', { ...place, code, ...evaluating() })),
  loadFile: inEditor(({ source }) => ask('load', { ...source, ...evaluating() })),
  enterModule: inEditor(({ source, at }) => ask('enter-module', { ...source, at, ...evaluating() })),
  expandMacro: inEditor(({ source, at, selected: code }) => ask('macroexpand', { ...source, at, code })),
  expandMacroFully: inEditor(({ source, at, selected: code }) =>
    ask('macroexpand', { ...source, at, code, all: true }),
  ),
  inspect: reading('Inspect', (code, place) => ask('inspect', { ...place, code })),
  apropos: reading('Apropos', (search, place) => ask('apropos', { ...place, search })),
  openManual: inEditor(({ source, at }) => ask('manual', { ...source, at })),
  findReferences: inEditor(async ({ source, at }) => {
    // VS Code's own list has no room for why there are none.
    const { locations } = await ask('references', { ...source, at }, { show: 'echo' });
    if (locations.length > 0) await vscode.commands.executeCommand('editor.action.referenceSearch.trigger');
  }),
  findCallees: inEditor(({ source, at }) => ask('references', { ...source, at, callees: true })),
  toggleTrace: inEditor(({ source, at }) => ask('trace', { ...source, at, toggle: true })),
  profile: inEditor(({ source, at, selection }) =>
    ask('profile', { ...source, ...(selection ?? { at }), stream: true }),
  ),
  testFile: inEditor(({ session, source: { file } }) => runTests([{ session, file }])),
  testAtCursor: inEditor(({ session, source: { file }, at }) => runTests([{ session, file, at }])),
  clearResults: async () => results.remove(({ document }) => document === vscode.window.activeTextEditor?.document),
};
