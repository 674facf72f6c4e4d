import { debuggerLayouts } from './debugger.js';
import { expansionLayouts } from './expansion.js';
import { inspectorLayouts } from './inspector.js';
import { nameLayouts } from './names.js';
import { observingLayouts } from './observing.js';
import { programLayouts } from './programs.js';
import { referenceLayouts } from './references.js';
import { resultLayouts } from './results.js';
import { sessionLayouts } from './sessions.js';
import { testLayouts } from './tests.js';
import type { Layouts } from './view.js';

/** The page of each method that has one. */
export const layouts: Layouts = {
  ...resultLayouts,
  ...debuggerLayouts,
  ...inspectorLayouts,
  ...expansionLayouts,
  ...nameLayouts,
  ...observingLayouts,
  ...programLayouts,
  ...referenceLayouts,
  ...sessionLayouts,
  ...testLayouts,
};
