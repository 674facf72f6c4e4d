import type { Evaluation, Failure, Stream, Warning } from '../../protocol/shapes.js';
import { type Prompt, type Reply, TYPED, type Typed } from '../drivers/driver.js';
import type { Interpreter } from '../interpreters/interpreter.js';
import type { Audience } from '../sessions/audience.js';
import type { History } from '../storage/history.js';
import type { Identity, Journal } from '../storage/journal.js';
import type { Screen } from '../terminal/screen.js';
import type { Outcome, Request } from './request.js';
import { stepOf, summaryOf, type Work } from './work.js';

export interface Outlets {
  screen: Screen;
  audience: Audience;
  history: History;
  journal: Journal;
}

/** Tells everyone but a request's own client what happens in a session: screen, subscribers, history and journal. */
export class Reporter {
  private readonly session: string;
  private notices: string[] = [];
  private lastPrompt = '';
  /** By debugger depth: the request that a restart would resume. */
  private suspended: Request[] = [];
  private keptRunning: Request | undefined;

  constructor(
    private readonly identity: Identity,
    private readonly outlets: Outlets,
  ) {
    this.session = identity.name;
  }

  /** Something that the user should know, given as a warning with the next result. */
  notice(message: string): void {
    if (!this.notices.includes(message)) this.notices.push(message);
  }

  /** They were about an earlier process. */
  forgetNotices(): void {
    this.notices = [];
  }

  takeNotices(): Warning[] {
    return this.notices.splice(0).map((message) => ({ message }));
  }

  began({ id, work, caller }: Request): void {
    if (work.op === 'debug') return;
    const { screen, audience } = this.outlets;
    const code = summaryOf(work);
    screen.quote(code);
    audience.tell(
      { type: 'evaluation', session: this.session, evaluation: id, method: work.method, code, file: work.file },
      caller,
    );
  }

  output(evaluation: number | undefined, stream: Stream, text: string, request?: Request): void {
    const { screen, audience } = this.outlets;
    screen.write(text);
    const background = evaluation === undefined;
    audience.tell({ type: 'output', session: this.session, evaluation, stream, text, background }, request?.caller);
  }

  waitsForInput(request: Request | undefined): void {
    this.outlets.audience.tell(
      { type: 'input', session: this.session, evaluation: request?.id ?? TYPED },
      request?.caller,
    );
  }

  backgroundFailure(error: Failure): void {
    this.outlets.screen.say(`;; error in a background thread: ${error.message}`);
    this.outlets.audience.tell({
      type: 'error',
      session: this.session,
      error: { ...error, backtrace: error.backtrace ?? [] },
    });
  }

  /** `again` shows the last prompt once more, after something else was shown. */
  prompt(prompt: Prompt | 'again'): void {
    if (prompt !== 'again') {
      this.lastPrompt = prompt.text;
      this.suspended.splice(prompt.depth + 1);
    }
    this.outlets.screen.freshLine();
    this.outlets.screen.write(this.lastPrompt);
  }

  ended(request: Request, outcome: Outcome): void {
    const { id, work, caller, collector } = request;
    if (work.op === 'debug') return;
    const { screen, audience, history, journal } = this.outlets;
    const { status, module, values, error } = outcome;
    for (const value of values) screen.say(value);
    if (error) screen.say(`;; ${error.message}`);
    if (work.method !== 'replay') {
      const { stdout, stderr } = collector.kept;
      const trouble = history.add(this.identity, {
        method: work.method,
        module,
        code: summaryOf(work),
        file: work.file,
        line: work.from?.line,
        column: work.from?.column,
        status,
        values,
        error: error?.message,
        stdout,
        stderr,
      });
      // Both are in one folder, so one warning will do.
      const warning = [trouble, journal.warning()].find(Boolean);
      if (warning) this.notice(warning);
      outcome.warnings.push(...this.takeNotices());
    }
    if (audience.empty) return;
    const result = { ...outcome, stdout: '', stderr: '' };
    audience.tell({ type: 'result', session: this.session, evaluation: id, result }, caller);
  }

  /** Keeps what `restart --replay` needs. `depth` is the debugger's, as it was before this reply. */
  keep(request: Request, reply: Reply, depth: number, interpreter: Interpreter, only?: string): void {
    const files = request.work.method === 'replay' ? undefined : request.course?.synced;
    if (files?.length)
      this.outlets.journal.add({ step: { op: 'sync', place: { module: interpreter.topLevel }, files } });
    for (const step of request.work.trial?.loads ?? []) this.outlets.journal.add({ step });
    if (request.work.op === 'run') return;
    const origin = request.work.op === 'restart' ? this.suspended[depth] : request;
    if (!origin) return;
    if (reply.status === 'debugging') this.suspended[origin === request ? depth + 1 : depth] = origin;
    if (!reply.lasting || origin.work.method === 'replay') return;
    // Beside a program, only the definitions of its file have run.
    if (reply.status === 'ok')
      this.journal(origin, origin.work.fields?.replay as number | undefined, interpreter, only);
    // A module that failed to load would fail again, after repeating its side effects.
    else if (reply.forms || origin.work.op === 'eval') this.journal(origin, reply.forms ?? 0, interpreter);
  }

  /** A file that ends in the program's loop is still loading when other threads build on its definitions. */
  keepRunning(request: Request | undefined, interpreter: Interpreter): void {
    if (request?.work.op !== 'load' || request.work.method === 'replay' || request === this.keptRunning) return;
    this.keptRunning = request;
    this.journal(request, request.work.source?.text.length ?? 0, interpreter);
  }

  /** A replay makes a program's definitions, and does not start it. */
  keepProgram(request: Request, interpreter: Interpreter): void {
    if (request === this.keptRunning) return;
    this.keptRunning = request;
    const { work, startedIn } = request;
    const load: Work = { ...work, op: 'load', unsaved: undefined, fields: undefined };
    if (work.source) this.journal({ work: load, startedIn }, work.source.text.length, interpreter);
  }

  typed({ code, module, status, lasting }: Typed, interpreter: Interpreter): void {
    const { audience, history, journal } = this.outlets;
    const { session } = this;
    history.add(this.identity, { method: 'typed', module, code, status, values: [] });
    if (lasting && status === 'ok') {
      journal.add({ step: { op: 'eval', place: interpreter.placeNamed(module, this.identity.cwd), code } });
    }
    const result: Evaluation = {
      status,
      values: [],
      stdout: '',
      stderr: '',
      forms: status === 'ok' ? 1 : 0,
      module,
      session,
      warnings: [],
    };
    audience.tell({ type: 'evaluation', session, evaluation: TYPED, method: 'typed', code });
    audience.tell({ type: 'result', session, evaluation: TYPED, result });
  }

  /** With `forms`, only the definitions among that many forms are to run again. */
  private journal(
    { work, startedIn }: Pick<Request, 'work' | 'startedIn'>,
    forms: number | undefined,
    interpreter: Interpreter,
    only?: string,
  ): void {
    const step = stepOf(work, interpreter.placeNamed(startedIn ?? interpreter.topLevel, this.identity.cwd), forms);
    if (step) this.outlets.journal.add({ step: { ...step, only } });
  }
}
