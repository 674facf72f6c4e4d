// The files that the setting `stock` names. Once one has loaded, nothing but a new process changes it.
import type { Reply } from '../drivers/driver.js';
import type { Work } from '../requests/work.js';
import { titleOf } from '../source/definers.js';
import { textOf } from '../source/forms.js';
import { START } from '../source/positions.js';
import { sourceOf } from '../source/source.js';
import { unitsOf } from '../source/units.js';
import { compare, type Difference, differs, spotOf } from './difference.js';
import type { Ledger } from './ledger.js';
import { type Report, STOCK, spotOfFile } from './report.js';

/** Gives true if these are changes to such a file, and then lists them as skipped. */
export function skipStock(difference: Difference, report: Report): boolean {
  const { holding, added, dropped } = difference;
  if (!holding.stock || !differs(difference)) return false;
  const spots = added.map((addition) => spotOf(addition, holding));
  const gone = dropped.map((entry) => entry.spot()).filter(({ name }) => !spots.some((one) => one.name === name));
  report.skip(spots.length + gone.length > 0 ? [...spots, ...gone] : [spotOfFile(holding.file)], STOCK);
  return true;
}

/** Fails a `load` of one that has changed. */
export function refuseStockLoad({ op, file, source }: Work, ledger: Ledger, report: Report): void {
  const holding = op === 'load' ? ledger.find(file) : undefined;
  if (!holding?.stock || !skipStock(compare(holding, ledger, source?.text), report)) return;
  report.error ??= { type: 'wrong-state', message: `${holding.file} was not loaded again: ${STOCK}.` };
}

/** The interpreter may refuse a new definition there, in words that do not name the setting. */
export function explainStockError(work: Work, { status }: Reply, ledger: Ledger, report: Report): void {
  const holding = status === 'error' ? ledger.find(work.file ?? work.moduleFile) : undefined;
  if (!holding?.stock || work.code === undefined) return;
  const text = sourceOf(work.code);
  const syntax = ledger.interpreter.syntaxOf(work.source?.text ?? work.code);
  const known = new Set([...holding.entries].map(({ name }) => name));
  const titles = unitsOf(text, syntax).map((unit) => titleOf(textOf(text, unit), syntax));
  const title = titles.find(({ name, defines }) => defines && known.has(name));
  if (title) report.skip([{ name: title.name, file: holding.file, ...(work.from ?? START) }], STOCK);
}
