// What the daemon makes of descriptions: how to indent a macro's calls, and where a manual has a name.

import { LispmuxError } from '../../protocol/errors.js';
import { bodyIndexOf } from '../source/signature.js';
import { readSource } from '../source/source.js';
import { prepare } from './asking.js';
import { type Handlers, targetOf } from './context.js';
import { isNotFound } from './names.js';
import { questionHandlers } from './questions.js';

/** Whatever follows an opening bracket. One in a string or a binding only costs a question. */
const OPERATOR = /\(\s*([^\s()"';`,#|\d][^\s()"';`,|]*)/g;
/** Several times what a long file has. */
const MOST_OPERATORS = 2000;

export const hintHandlers: Handlers<'indentation' | 'manual'> = {
  async indentation(params, context) {
    const { session, ask } = prepare('describe', params, context);
    const { file } = targetOf(params, context);
    if (params.name === undefined && file === undefined) throw new LispmuxError('usage', 'give a file or a name.');
    const text =
      params.name === undefined
        ? readSource({ ...params, file: file as string }, context.daemon.limits).text
        : `(${params.name})`;
    const syntax = session.interpreter.syntaxOf(text);
    if (!Object.hasOwn(syntax.sections, '&body')) return { rules: [] };
    const names = new Set(Array.from(text.matchAll(OPERATOR), ([, name = '']) => name.toLowerCase()));
    const rules = [];
    for (const name of [...names].filter((one) => !one.startsWith(':')).slice(0, MOST_OPERATORS)) {
      const found = await ask({ name }).catch((error) => {
        if (!isNotFound(error)) throw error;
      });
      // Editors have finer rules for the language's own macros.
      if (found?.kind !== 'macro' || !found.signature || found.module === 'COMMON-LISP') continue;
      const body = bodyIndexOf(found.signature, syntax);
      if (body !== undefined) rules.push({ name, body });
    }
    return { rules };
  },

  async manual(params, context) {
    const { name, module, manual } = await questionHandlers.describe({ ...params, symbol: true }, context);
    if (manual) return { url: manual };
    const home = module ? `, which is in ${module}` : '';
    throw new LispmuxError('not-found', `no manual is known for ${name}${home}. Describe it, or go to its source.`);
  },
};
