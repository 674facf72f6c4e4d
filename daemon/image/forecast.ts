// What `sync` would do. New forms have not been expanded, so they are judged by their looks.
import { compare, spotOf, undone } from './difference.js';
import { type Entry, isCompiledIn, isDefinition } from './entry.js';
import { mayExit } from './exits.js';
import type { Ledger } from './ledger.js';
import { ENDING, INDIVISIBLE, INEFFECTIVE, Report, STOCK, spotOfFile, UNDONE } from './report.js';
import { RUNNING, reasonIn, reservedIn } from './running.js';
import { skipStock } from './stock.js';
import { holdingsOf } from './sync.js';

/** An edit leaves a definer and its name as they were. */
function openingOf(code: string): string {
  return code.split(/[\s()[\]]+/, 3).join(' ');
}

export function forecast(ledger: Ledger, files: readonly string[] | undefined): Report {
  const report = new Report();
  const differences = holdingsOf(ledger, files, report).flatMap((holding) => {
    const difference = compare(holding, ledger);
    if (!difference.unreadable && skipStock(difference, report)) return [];
    const error = difference.unreadable ?? difference.unbalanced;
    if (error) report.unreadable(holding.file, error);
    else if (difference.indivisible) report.skip([spotOfFile(holding.file)], INDIVISIBLE);
    return error || difference.indivisible ? [] : [difference];
  });
  const dropped = new Set(differences.flatMap((difference) => difference.dropped));
  const edited = new Set<Entry>();
  for (const difference of differences) {
    const { holding } = difference;
    const reserved = reservedIn(difference);
    for (const addition of difference.added) {
      const candidates = [...dropped].filter((entry) => entry.titles.length > 0 && !edited.has(entry));
      const former =
        candidates.find(({ ran, file }) => file === holding.file && openingOf(ran.code) === openingOf(addition.code)) ??
        candidates.find(({ name }) => addition.defines && name.toLowerCase() === addition.name.toLowerCase());
      const spot = { ...spotOf(addition, holding), ...(former && { name: former.name }) };
      if (former) edited.add(former);
      if (former?.titles[0]?.kind === 'once') report.skip([spot], INEFFECTIVE);
      else if (reserved.includes(addition)) report.skip([spot], RUNNING);
      else if (mayExit(addition, ledger.interpreter)) report.skip([spot], ENDING);
      else (former || addition.defines ? report.changed : report.others).push(spot);
    }
    if (difference.text !== null) for (const entry of undone(difference)) report.skip(entry.spots(), UNDONE);
  }
  for (const entry of dropped) if (entry.titles.length > 0 && !edited.has(entry)) report.removed.push(...entry.spots());

  const outdated = new Map(
    [...ledger.graph.outdated].flatMap((entry) => (entry.outdated ? [[entry, entry.outdated]] : [])),
  );
  const changing = new Set([...dropped, ...[...outdated.keys()].filter(({ effects }) => !effects)]);
  for (const entry of changing) {
    const removed = dropped.has(entry) && !edited.has(entry);
    for (const defined of entry.defines.filter((one) => isDefinition(one) && (removed || one.kind !== 'once'))) {
      for (const [user, why] of ledger.graph.affected(defined, removed || isCompiledIn(defined), (one) =>
        dropped.has(one),
      )) {
        if (outdated.get(user)?.how !== 'compiled') outdated.set(user, why);
        if (!user.effects) changing.add(user);
      }
    }
  }
  const moves = new Map(differences.flatMap(({ kept }) => kept.map(({ entry, now }) => [entry, now.from])));
  for (const [entry, why] of [...outdated].sort(([a], [b]) => ledger.order(a, b))) {
    const spots = dropped.has(entry) ? [] : entry.spots().map((spot) => ({ ...spot, ...moves.get(entry) }));
    if (entry.effects) report.skip(spots, reasonIn(ledger, entry, why));
    else if (ledger.isStock(entry) && !entry.sent) report.skip(spots, STOCK);
    else report.recompiled.push(...spots);
  }
  return report;
}
