// Every method, once. Types, validation, `hello`, the JSON Schema and the reference page come from this table.
import type * as z from 'zod';
import { control } from './methods/control.js';
import { daemon } from './methods/daemon.js';
import { evaluation } from './methods/evaluation.js';
import { pages } from './methods/pages.js';
import { programs } from './methods/programs.js';
import { questions } from './methods/questions.js';
import { sessions } from './methods/sessions.js';
import type { Page } from './pages.js';

export const methods = { ...daemon, ...sessions, ...evaluation, ...programs, ...control, ...questions, ...pages };

export type Method = keyof typeof methods;
export type Params<M extends Method> = z.infer<(typeof methods)[M]['params']>;
export type Result<M extends Method> = z.infer<(typeof methods)[M]['result']> & { page?: Page };
