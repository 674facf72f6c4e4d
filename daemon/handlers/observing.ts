import fs from 'node:fs';
import { LispmuxError, messageOf } from '../../protocol/errors.js';
import { count } from '../../protocol/text.js';
import type { Samples } from '../drivers/driver.js';
import { MOST_CALLS } from '../observing/calls.js';
import { profileText } from '../observing/flames.js';
import { sharesOf, slownessIn, stacksOf } from '../observing/samples.js';
import type { Work } from '../requests/work.js';
import { demandSession } from '../sessions/choice.js';
import { symbolAt } from '../source/cursor.js';
import { offsetAt } from '../source/positions.js';
import { readSource } from '../source/source.js';
import { absolute, type Handlers, moduleNamed, targetOf, unsupported } from './context.js';
import { evalWork, placeInFile, regionWork, run } from './evaluation.js';

/** Between samples. Much less would measure the sampling. */
const SAMPLE_MS = 2;
/** With fewer, one sample moves a share by several points. */
const FEW_SAMPLES = 50;

export const observingHandlers: Handlers<'trace' | 'profile'> = {
  async trace(params, context) {
    const { text, at, encoding, off, toggle } = params;
    const target = targetOf(params, context);
    const named = moduleNamed(params, target, context);
    const session = demandSession(context.daemon.sessions, named.target);
    const { interpreter } = session;
    if (!interpreter.capabilities.agent) throw unsupported(interpreter, 'trace functions');
    const source =
      target.file === undefined ? undefined : readSource({ file: target.file, text, encoding }, context.daemon.limits);
    let name = params.names ?? [];
    if (name.length === 0 && source && at) {
      name = [symbolAt(source, interpreter.syntaxOf(source.text), offsetAt(source, at)) ?? ''];
      if (!name[0]) throw new LispmuxError('not-found', 'there is no symbol at that position.');
    }
    const place =
      name.length === 0 ? undefined : (named.placeIn(session) ?? (source && placeInFile(interpreter, source, at)));
    const fields = { name, off, toggle, limit: MOST_CALLS };
    const work: Work = {
      method: 'trace',
      op: 'trace',
      place,
      moduleFile: (named.source ?? source)?.file,
      encoding,
      fields,
    };
    // A loop that holds the REPL is just what one wants to trace.
    const concurrent = session.info().state === 'busy';
    const { values, error } = await run(session, work, { concurrent, input: '' }, context);
    if (error) throw new LispmuxError(error.type === 'not-found' ? 'not-found' : 'question-failed', error.message);
    return { session: session.name, traced: values };
  },

  async profile(params, context) {
    const { code, file } = params;
    if (code === undefined && file === undefined) throw new LispmuxError('usage', 'give code, or a region of a file.');
    const target = targetOf(params, context);
    const output = params.output === undefined ? undefined : absolute(params.output, target.cwd);
    const { session, work } = code === undefined ? regionWork(params, context) : evalWork({ ...params, code }, context);
    if (!session.interpreter.capabilities.agent) throw unsupported(session.interpreter, 'profile code');
    const { ledger } = session.repl;
    let samples: Pick<Samples, 'functions' | 'stacks'> = { functions: [], stacks: [] };
    const sampled = (heard: Samples): void => {
      samples = heard;
    };
    const outcome = await run(
      session,
      { ...work, method: 'profile', sampled, fields: { profile: SAMPLE_MS } },
      params,
      context,
    );
    const stacks = stacksOf(samples, ledger);
    if (stacks.length < FEW_SAMPLES && outcome.status === 'ok') {
      const message = `there ${stacks.length === 1 ? 'is' : 'are'} only ${count(stacks.length, 'sample')}, too few to mean much. Repeat the code until it takes a second.`;
      outcome.warnings.push({ message });
    }
    const functions = sharesOf(stacks);
    if (stacks.length >= FEW_SAMPLES) outcome.warnings.push(...slownessIn(functions, ledger));
    const result = { ...outcome, samples: stacks.length, functions };
    try {
      if (output !== undefined) fs.writeFileSync(output, profileText(output, stacks));
      return { ...result, output };
    } catch (error) {
      result.warnings.push({
        message: `cannot write ${output}: ${messageOf(error)}. Name a file in a folder that you can write to.`,
      });
      return result;
    }
  },
};
