import type { Method } from '../../protocol/methods.js';
import type { Handlers } from './context.js';
import { controlHandlers } from './control.js';
import { daemonHandlers } from './daemon.js';
import { evaluationHandlers } from './evaluation.js';
import { hintHandlers } from './hints.js';
import { joinHandlers } from './joining.js';
import { observingHandlers } from './observing.js';
import { pageHandlers } from './pages.js';
import { promptHandlers } from './prompt.js';
import { questionHandlers } from './questions.js';
import { runHandlers } from './run.js';
import { sessionHandlers } from './sessions.js';
import { syncHandlers } from './sync.js';
import { testHandlers } from './tests.js';

export const handlers: Handlers<Method> = {
  ...daemonHandlers,
  ...sessionHandlers,
  ...joinHandlers,
  ...evaluationHandlers,
  ...runHandlers,
  ...syncHandlers,
  ...observingHandlers,
  ...testHandlers,
  ...controlHandlers,
  ...questionHandlers,
  ...hintHandlers,
  ...pageHandlers,
  ...promptHandlers,
};
