// What `run` says. In a shell that is next to nothing, since the output is the program's.
import type { Result } from '../../protocol/methods.js';
import type { Line } from '../../protocol/pages.js';
import { aside, line, span, spans } from './lines.js';
import { errorLines, problemOf } from './problems.js';
import { statusOf } from './status.js';
import type { Layout, Layouts, View } from './view.js';

function summaryOf({ session, running, code, error }: Result<'run'>): string {
  if (running) return `Running in ${session}.`;
  return code === undefined
    ? `The program did not run to its end: ${error?.message}`
    : `The program exited with status ${code}.`;
}

function noticesOf({ warnings }: Result<'run'>, view: View): Line[] {
  return warnings.flatMap(({ line: at, message }) =>
    at ? [] : line(span('warning:', 'warning'), ` ${view.advised(message)}`),
  );
}

const layout: Layout<'run' | 'rejoin'> = (result, _params, view) => {
  const { session, running, code, error, status } = result;
  view.about(session);
  const failed = code === undefined && error ? [error] : [];
  const said = summaryOf(result);
  const own = view.printed ? (running ? [line(session)] : []) : [line(said)];
  return {
    id: 'result',
    show: failed.length > 0 ? 'glance' : 'echo',
    lines: [...aside([...noticesOf(result, view), ...failed.flatMap((one) => errorLines(one, view))]), ...own],
    echo: spans(span(said, status === 'ok' ? undefined : 'error')),
    problems: failed.flatMap((one) => problemOf(one, 'error')),
    ...statusOf(view),
  };
};

export const programLayouts: Layouts = { run: layout, rejoin: layout };
