// The short texts that say how a session is.

import type { Page, Style } from '../../protocol/pages.js';
import type { SessionInfo, State } from '../../protocol/shapes.js';
import { oneLine, shortModule, stateText } from '../../protocol/text.js';
import { brief, span, spans } from './lines.js';
import type { View } from './view.js';

const MODULE_LENGTH = 60;
const STYLES: Record<State, Style> = {
  starting: 'warning',
  idle: 'dim',
  busy: 'warning',
  input: 'warning',
  debugging: 'error',
  exited: 'error',
};

export function staleText({ stale }: SessionInfo): string {
  return stale?.length ? `${stale.length} stale` : '';
}

/** Finding what is stale reads every loaded file, so a mere change of state makes do with what was found last. */
export function statusOf(view: View, info = view.session, look = true): Pick<Page, 'session' | 'status' | 'prompt'> {
  if (!info) return {};
  const { name, state, depth } = info;
  const { stale } = view.scene.reader;
  if (!view.printed && (look || state === 'exited')) stale.set(name, view.scene.stale(name));
  const module = oneLine(shortModule(info));
  const parts = spans(
    span(name, 'name'),
    span(brief(module, MODULE_LENGTH), 'code'),
    span(stateText(info), STYLES[state]),
    span(info.joined ? 'joined' : '', 'dim'),
    span(staleText({ ...info, stale: stale.get(name) }), 'warning'),
  );
  return {
    session: name,
    status: parts.flatMap((part, index) => spans(index > 0 && ' ', part)),
    prompt: `${module}${depth > 0 ? ` [${depth}]` : ''}> `,
  };
}
