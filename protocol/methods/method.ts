// How a method is declared, and the results that several give.
import * as z from 'zod';
import { flag, page } from '../parameters.js';
import { Candidate, SessionInfo } from '../shapes.js';

/** Unknown parameters are refused, since a misspelt `dryRun` would otherwise run code. */
export function method<P extends z.ZodRawShape, R extends z.ZodType>(summary: string, params: P, result: R) {
  return { summary, params: z.strictObject({ ...params, page }), result };
}

export const Done = z.object({});
export const Session = SessionInfo.extend({ session: z.string().describe('The same as `name`.') });
export const Sessions = z.object({ sessions: z.array(SessionInfo) });
export const candidates = { candidates: z.array(Candidate), truncated: flag('There are more.') };
