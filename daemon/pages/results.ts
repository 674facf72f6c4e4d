// How an evaluation ended.

import type { Line, Page, Span } from '../../protocol/pages.js';
import type { Evaluation, Picture, Position, Warning } from '../../protocol/shapes.js';
import { shellWord } from '../../protocol/shell.js';
import { count } from '../../protocol/text.js';
import { isSameFile } from '../source/files.js';
import { abridge } from '../text.js';
import { advisedEnding } from './advice.js';
import { callLines } from './calls.js';
import { changeLines, changeSummary, skippedProblems } from './changes.js';
import { aside, brief, line, paragraph, span, spans, table } from './lines.js';
import { errorLines, problemOf, restartLines, warningLines } from './problems.js';
import type { Region } from './reader.js';
import { statusOf } from './status.js';
import type { Layouts, View, Whereabouts } from './view.js';

/** Where an evaluation came from, and how to tell of it. */
export interface Telling {
  region?: Region;
  /** What to say, if all went well, in place of the values. */
  success?: string;
  /** The client has shown the values, or will print them as they are. */
  valuesShown?: boolean;
  /** The changes are the answer, and no aside. */
  isSync?: boolean;
}

const ECHO_LENGTH = 500;
const INLINE_LENGTH = 200;
/** More than this does not fit in a message area. */
const GLANCE_LENGTH = 160;
/** A result may be of millions of lines, which no page has room for. */
const VALUE_CHARACTERS = 100_000;
const MOST_VALUES = 100;
const STILL_OLD = /^\S+ is still old: /;
const NOTHING_RAN = 'Nothing was run: the reader skips all of this code.';

export const debuggerId = (session: string): string => `${session} debugger`;

/** A warning with no place, or of old code, is the daemon's, as is the error of code that was stopped or lost. */
function reworded(result: Evaluation, view: View): Evaluation {
  const { commands } = view.scene.viewer;
  if (!commands) return result;
  const { status, error } = result;
  const own = <T extends Warning>(one: T): T => ({ ...one, message: view.advised(one.message) });
  const isProgram = status === 'error' || status === 'debugging';
  return {
    ...result,
    warnings: result.warnings.map((warning) =>
      warning.line === undefined || STILL_OLD.test(warning.message) ? own(warning) : warning,
    ),
    error: error && (isProgram ? { ...error, message: advisedEnding(error.message, commands) } : own(error)),
  };
}

function summary({ status, values, error }: Evaluation, success: string | undefined, length: number): Span {
  if (error) {
    const label = status === 'error' || status === 'debugging' ? `${status}: ` : '';
    return span(label + brief(error.message, length), 'error');
  }
  if (success) return span(brief(success, length), success === NOTHING_RAN ? 'warning' : undefined);
  const shown = values.slice(0, length).map((value) => brief(value, length));
  return span(`=> ${brief(shown.join(', '), length) || 'no value'}`, 'value');
}

function debuggerAdvice({ session, error }: Evaluation, view: View): Line[] {
  const canRestart = Boolean(error?.restarts?.length);
  const [show, resume, abort] = ['debugger', 'resume', 'abort'].map((name) => view.command(name));
  if (show) {
    const ways = [`${show} shows it`, canRestart && resume && `${resume} goes on`, abort && `${abort} leaves`];
    return [line(`In the debugger. ${ways.filter(Boolean).join('; ')}.`)];
  }
  const command = `  lispmux debug -s ${shellWord(session)}`;
  const rows = [
    [command, 'show the frames'],
    ...(canRestart ? [[`${command} --restart NAME|N`, 'choose a restart']] : []),
    [`${command} --abort`, 'leave'],
  ];
  return [line('The session is in the debugger:'), ...table(rows)];
}

function troubleLines(result: Evaluation, view: View): Line[] {
  const { warnings, truncated, error, status } = result;
  const restarts = error?.restarts ?? [];
  return aside([
    ...warnings.flatMap((warning) => warningLines(warning, view)),
    ...(truncated ? [line('lispmux: the result was cut at a limit; see [limits] in config.toml')] : []),
    ...(error ? errorLines(error, view) : []),
    ...(restarts.length > 0 ? [line('Restarts:'), ...restartLines(restarts)] : []),
    ...(status === 'debugging' ? debuggerAdvice(result, view) : []),
  ]);
}

/** A failure's innermost place in the region, or else its start, since the forms at the end may never have run. */
function placeIn({ file, from, to }: Required<Region>, { error }: Evaluation): Position {
  if (!error) return to.column === 1 && to.line > from.line ? { line: to.line - 1, column: 1 } : to;
  const precedes = ({ line = 0, column = 1 }: Whereabouts, other: Position): boolean =>
    line < other.line || (line === other.line && column < other.column);
  const inside = [error, ...error.backtrace].find(
    (place) => place.file && !precedes(place, from) && precedes(place, to) && isSameFile(place.file, file),
  );
  return inside?.line ? { line: inside.line, column: inside.column ?? 1 } : from;
}

/** What an editor puts in its buffers. */
function annotations(
  result: Evaluation,
  { region, success, isSync }: Telling,
  view: View,
): Pick<Page, 'inline' | 'problems' | 'settled'> {
  const { status, error, warnings } = result;
  const { file, from, to } = region ?? {};
  const place = file && from && to ? { file, ...placeIn({ file, from, to }, result) } : undefined;
  // Being interrupted is no fault of the code.
  const fault = error && (status === 'error' || status === 'debugging') ? error : undefined;
  const placed = fault && (fault.file && fault.line ? fault : { ...fault, sourceLine: undefined, ...place });
  const files = [result.changed, result.others, result.removed].flatMap((spots = []) =>
    spots.flatMap(({ file }) => file ?? []),
  );
  const hasInline = place && status !== 'exited';
  return {
    inline: hasInline
      ? { file: place.file, line: place.line, spans: [summary(result, success, INLINE_LENGTH)] }
      : undefined,
    problems: [
      ...(placed ? problemOf(placed, 'error') : []),
      ...warnings.flatMap((one) => problemOf(one, 'warning')),
      // What was skipped for the error itself is marked once.
      ...(isSync ? skippedProblems(result, view) : []).filter(
        ({ file, line }) => file !== placed?.file || line !== placed.line,
      ),
    ],
    settled: region ? [region] : [...new Set(files)].map((file) => ({ file })),
  };
}

export function resultPage(given: Evaluation, telling: Telling, view: View): Page {
  const result = reworded(given, view.about(given.session));
  const { status, values, warnings, error, session } = result;
  const { success, valuesShown, isSync } = telling;
  // Other methods tell of what is skipped in their warnings.
  const changes = changeLines(isSync ? result : { ...result, skipped: [] }, view);
  const lines = [
    ...aside(callLines(result, view)),
    ...troubleLines(result, view),
    ...(isSync ? changes : aside(changes)),
  ];
  if (status !== 'ok' || !success) lines.push(...shownLines(result, valuesShown, view));
  else if (!isSync || changes.length === 0) lines.push({ ...line(success), aside: success === NOTHING_RAN });
  const changed = changeSummary(result);
  const notice = warnings.find((warning) => warning.line === undefined);
  const echo = spans(
    summary(result, success, ECHO_LENGTH),
    changed.text !== '' && { ...changed, text: `  [${changed.text}]` },
    warnings.length > 0 && span(`  [${count(warnings.length, 'warning')}]`, 'warning'),
    notice && ` ${brief(notice.message, ECHO_LENGTH)}`,
  );
  const isLong =
    lines.some(({ picture }) => picture) ||
    values.some((value) => value.length > GLANCE_LENGTH || value.includes('\n'));
  const isTold =
    status === 'debugging' ||
    (status !== 'error' && warnings.length === 0 && !result.skipped?.length && !result.trace && !isLong);
  const page: Page = { id: 'result', show: isTold ? 'echo' : 'glance', lines, echo };
  if (view.printed) return page;
  return {
    ...page,
    ...annotations(result, telling, view),
    module: telling.region && view.module(result.module),
    next: status === 'debugging' && error ? view.call('debug', { session }) : undefined,
  };
}

/** A shell shows a picture as it prints the value. */
function shownLines({ values, pictures = [] }: Evaluation, valuesShown: boolean | undefined, view: View): Line[] {
  return values
    .slice(0, MOST_VALUES)
    .flatMap((value, at) => [
      ...(valuesShown ? [] : valueLines(value)),
      ...(valuesShown && view.printed ? [] : pictures.filter(({ index }) => index === at).map(pictureLine)),
    ]);
}

function pictureLine({ file, type }: Picture): Line {
  return { ...line(span(file, 'place')), picture: { file, type } };
}

function valueLines(value: string): Line[] {
  return paragraph(abridge(value, VALUE_CHARACTERS).replaceAll('\n', '\n   '), 'value', span('=> ', 'dim'));
}

/** The page of a request that the client made. A region that stays in the debugger is kept for when it resumes. */
export function ownResultPage(result: Evaluation, telling: Telling, view: View): Page {
  const { suspended } = view.scene.reader;
  if (result.status === 'debugging') {
    const regions = suspended.get(result.session) ?? [];
    regions[view.about(result.session).session?.depth ?? 0] = telling.region;
    suspended.set(result.session, regions);
  }
  const page = resultPage(result, { ...telling, valuesShown: telling.valuesShown || view.printed }, view);
  return view.printed ? page : { ...page, ...statusOf(view) };
}

function ranNothing({ status, forms }: Evaluation): string | undefined {
  return status === 'ok' && forms === 0 ? NOTHING_RAN : undefined;
}

export const resultLayouts: Layouts = {
  eval(result, { code, each, stream }, view) {
    const success = code.trim() ? ranNothing(result) : undefined;
    return ownResultPage(result, { success, valuesShown: each && stream }, view);
  },

  'send-region'(result, { each, stream }, view) {
    const { from, to, module } = result;
    const region = { file: view.scene.file as string, from, to };
    if ('status' in result)
      return ownResultPage(result, { region, success: ranNothing(result), valuesShown: each && stream }, view);
    const heading = `;; ${result.from.line}:${result.from.column} to ${result.to.line}:${result.to.column}, in ${module}`;
    const lines = [line(span(heading, 'dim')), ...paragraph(result.code)];
    return { id: 'region', show: 'glance', code: true, lines, echo: [], module: view.module(module) };
  },

  load(result, _params, view) {
    const file = view.scene.file as string;
    const success = view.printed ? undefined : `Loaded ${view.about(result.session).path(file)}.`;
    return ownResultPage(result, { region: { file }, success }, view);
  },

  sync(result, { dryRun }, view) {
    const done = dryRun ? 'A sync has work to do.' : 'Synced.';
    const success = changeSummary(result).text ? done : 'The session matches its files.';
    const page = ownResultPage(result, { success, isSync: true }, view);
    return dryRun ? { ...page, show: 'glance', problems: undefined } : page;
  },

  'enter-module'(result, _params, view) {
    const { session, module } = result;
    return ownResultPage(
      result,
      { success: view.printed ? module : `In ${view.about(session).module(module)}.` },
      view,
    );
  },
};
