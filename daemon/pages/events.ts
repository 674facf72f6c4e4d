// A session's events. Their lines make a transcript; output is not laid out, and has no page.
import type { SessionEvent } from '../../protocol/notifications.js';
import type { Line, Page } from '../../protocol/pages.js';
import { replayCommand } from '../../protocol/shell.js';
import { count, exitText } from '../../protocol/text.js';
import { levelChanged } from './debugger.js';
import { brief, line, paragraph, span, spans } from './lines.js';
import { errorLines, problemOf } from './problems.js';
import { resultPage } from './results.js';
import { statusOf } from './status.js';
import type { View } from './view.js';

type Event<T> = Extract<SessionEvent, { type: T }>;

/** Beside a prompt, the buffer has the rest of the code. Only a log, such as `tail`, shows it all. */
const CODE_LINES = 3;
const ECHO_LENGTH = 500;

const noted = (text: string): Line => line(span(`[${text}]`, 'dim'));
const told = (lines: Line[], more?: Partial<Page>): Page => ({ id: 'event', show: 'echo', lines, echo: [], ...more });

function statePage(info: Event<'state'>, view: View): Page {
  const { session, depth, module } = info;
  const { heard } = view.scene.reader;
  const last = heard.get(session);
  heard.set(session, info);
  return told(last && last.module !== module ? [noted(`now in ${view.module(module)}`)] : [], {
    ...statusOf(view, info, false),
    renews: last?.depth === depth ? undefined : levelChanged(session, depth, view),
  });
}

function beginningPage({ session, evaluation, method, code, file }: Event<'evaluation'>, view: View): Page {
  if (file !== undefined) view.scene.reader.files.set(`${evaluation} ${session}`, file);
  // These have no code, but a comment that says what they do.
  if (method === 'load' && file !== undefined) return told([noted(`load ${view.path(file)}`)]);
  if (!['eval', 'typed', 'send-region'].includes(method) && code.startsWith(';; '))
    return told([noted(view.module(code.slice(3)))]);
  const isLog = view.printed && view.command('debugger') === undefined;
  const rows = code.trim().split('\n', isLog ? undefined : CODE_LINES + 1);
  const shown = isLog || rows.length <= CODE_LINES ? rows.join('\n  ') : `${rows.slice(0, -1).join('\n  ')} …`;
  return told([
    ...(isLog && file !== undefined ? [noted(`${method} ${view.path(file)}`)] : []),
    ...(shown ? paragraph(`> ${shown}`, 'code') : []),
  ]);
}

function endingPage({ session, evaluation, request, result }: Event<'result'>, view: View): Page {
  const { files, heard } = view.scene.reader;
  const file = files.get(`${evaluation} ${session}`);
  files.delete(`${evaluation} ${session}`);
  const region = file === undefined ? undefined : { file, from: result.from, to: result.to };
  const { lines, problems, settled } = resultPage(result, { region }, view);
  // The answer to a client's own request has all that, and is where the debugger opens from.
  if (request !== undefined) return told(lines);
  const depth = heard.get(session)?.depth ?? 0;
  const renews = result.status === 'debugging' && depth > 0 ? levelChanged(session, depth, view) : undefined;
  return told(lines, { renews, ...statusOf(view), ...(region && { problems, settled }) });
}

export function eventPage(event: SessionEvent, view: View): Page | undefined {
  const { session } = event;
  switch (event.type) {
    case 'state':
      return statePage(event, view);
    case 'evaluation':
      return beginningPage(event, view);
    case 'result':
      return endingPage(event, view);
    case 'input':
      return told([noted('waiting for input')]);
    case 'error': {
      const said = `a background thread of ${session} failed: ${brief(event.error.message, ECHO_LENGTH)}`;
      return told(errorLines(event.error, view, '[background] error:'), {
        echo: spans(span(said, 'error')),
        problems: problemOf(event.error, 'error'),
      });
    }
    case 'exit': {
      const how = `${session} ${exitText(event.exit)}`;
      const remedy = view.session?.joined
        ? 'Once its program is listening, join it again.'
        : view.advised(`To get its definitions back: ${replayCommand(session)}`);
      return told([noted(how)], { echo: spans(span(`${how}. ${remedy}`, 'error')) });
    }
    case 'stopped':
      view.scene.reader.heard.delete(session);
      return told([noted(`${session} was stopped`)], { status: [], renews: levelChanged(session, 0, view) });
    case 'dropped':
      return told([noted(`missed ${count(event.count, 'event')} by reading too slowly`)]);
    default:
      return undefined;
  }
}
