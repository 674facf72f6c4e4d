// The list of sessions, and what starting, stopping and interrupting one say.

import path from 'node:path';
import { JOURNAL_DAMAGED } from '../../protocol/errors.js';
import type { Line, Page } from '../../protocol/pages.js';
import type { SessionInfo } from '../../protocol/shapes.js';
import { count, folderList, shortModule, stateText } from '../../protocol/text.js';
import { aside, line, span, spans, table } from './lines.js';
import { errorLines, problemOf, warningLines } from './problems.js';
import { staleText, statusOf } from './status.js';
import { keyed, type Layout, type Layouts, remark, type View } from './view.js';

const HEADINGS = ['NAME', 'INTERPRETER', 'STATE', 'PID', 'MODULE', 'PROJECT', 'LIBRARIES'];
const LISTED_FOLDERS = 3;

function fullState(info: SessionInfo): string {
  const running = info.running && `running ${path.basename(info.running)}`;
  return [
    stateText(info),
    running,
    info.joined && 'joined',
    info.queued > 0 && `${info.queued} queued`,
    staleText(info),
  ]
    .filter(Boolean)
    .join(', ');
}

const listChanged = (view: View): Page['renews'] => ({ id: 'sessions', action: view.call('list', {}) });

const status: Layout<'session'> = (info, _params, view) => {
  const { heard } = view.scene.reader;
  if (!heard.has(info.name)) heard.set(info.name, info);
  return remark('', statusOf(view, info));
};

export const sessionLayouts: Layouts = {
  session: status,

  subscribe(info, params, view) {
    view.scene.reader.heard.delete(info.name);
    return status(info, params, view);
  },

  start: (info, _params, view) => remark(view.printed ? info.name : `Started ${info.name}.`, statusOf(view, info)),

  join(info, _params, view) {
    view.about(info.name);
    const said = view.printed ? info.name : `Joined process ${info.pid} as ${info.name}.`;
    const warnings = info.warnings.flatMap(({ message }) => warningLines({ message: view.advised(message) }, view));
    return {
      id: 'result',
      show: warnings.length > 0 ? 'glance' : 'echo',
      lines: [...aside(warnings), line(said)],
      echo: spans(said),
      renews: listChanged(view),
      ...statusOf(view, info),
    };
  },

  stop: ({ name }, _params, view) =>
    remark(`Stopped ${name}.`, { session: name, status: [], renews: listChanged(view) }),

  interrupt: ({ session, interrupted }) =>
    remark(interrupted ? `Interrupted ${session}.` : `Nothing was running in ${session}.`),

  trust: ({ file, trusted, text }) =>
    remark(`${text === undefined ? path.dirname(file) : file} is ${trusted ? 'now' : 'no longer'} trusted.`),

  restart(info, { replay }, view) {
    const { name, replayed, failures } = info;
    view.about(name);
    // One broken file fails every step that needs it.
    const distinct = [...new Map(failures.map((one) => [[one.file, one.line, one.message].join(), one])).values()];
    const faults = failures.filter(({ type }) => type !== JOURNAL_DAMAGED).length;
    const failed = faults > 0 ? `, ${faults} failed` : '';
    const again = replay ? `; replayed ${count(replayed, 'evaluation')}${failed}` : '';
    const said = `Restarted ${name} in ${shortModule(info)}${again}.`;
    const own = distinct.map((one) => (one.line === undefined ? { ...one, message: view.advised(one.message) } : one));
    return {
      id: 'result',
      show: failures.length > 0 ? 'glance' : 'echo',
      lines: [...aside(own.flatMap((failure) => errorLines(failure, view))), line(said)],
      echo: spans(span(said, failed ? 'error' : undefined)),
      problems: distinct.flatMap((failure) => problemOf(failure, 'error')),
      renews: listChanged(view),
      ...statusOf(view, info),
    };
  },

  list({ sessions }, _params, view) {
    const [heading, ...rows] = table([
      HEADINGS.map((text) => span(text, 'heading')),
      ...sessions.map((one) => [
        span(one.name, 'name'),
        one.interpreter,
        fullState(one),
        `${one.pid ?? '-'}`,
        shortModule(one),
        one.root,
        folderList(one.libraries ?? [], one.root, LISTED_FOLDERS),
      ]),
    ]);
    const lines = sessions.map(
      ({ name: session, joined }, at): Line => ({
        ...(rows[at] as Line),
        action: { session },
        keys: {
          r: view.call('restart', { session, replay: true }, { confirm: `Restart ${session} and replay?` }),
          x: view.call(
            'stop',
            { session },
            {
              confirm: joined
                ? `Stop ${session}, and leave its program running?`
                : `End ${session} and lose its definitions?`,
            },
          ),
        },
      }),
    );
    const none = line(view.advised('No sessions. Start one with: lispmux start INTERPRETER'));
    const usual = { ...line(span("[the project's session]", 'button')), action: { session: '' } };
    return {
      id: 'sessions',
      show: 'choice',
      lines: [...(lines.length > 0 ? [heading as Line, ...lines] : aside([none])), ...(view.printed ? [] : [usual])],
      echo: lines.length > 0 ? spans(count(lines.length, 'session')) : none.spans,
      cursor: 2,
      ...keyed('Enter use', [
        ['r', 'restart'],
        ['x', 'stop'],
        ['g', 'refresh', view.call('list', {})],
      ]),
    };
  },
};
