// Loads the agent into a running Guile through its REPL server, which is sent one form and then closed.

import path from 'node:path';
import { cannotJoin, type Door, GREETING_MS, knock, quoteStranger } from '../door.js';
import type { AgentFolders } from '../interpreter.js';

const TO_LISTEN = 'Start the program with guile --listen=SOCKET, or have it call spawn-server.';
/** The REPL speaks first: its welcome, or else its prompt. */
const GREETINGS = ['GNU Guile ', 'scheme@('];
/** What agent/door.scm says, among the REPL's prompts. */
const REPORT = /lispmux-door (\w+) ?(.*)\n/;
/** The REPL has to load its compiler for the form. */
const ANSWER_MS = 8000;
/** The first time, each part of the agent is compiled, and then reported. */
const PART_MS = 30_000;
const KEPT_CHARACTERS = 4096;

/** It reads the same whatever options the program has given its reader. */
function literal(text: string): string {
  return `(list->string (map integer->char '(${[...text].map((one) => one.codePointAt(0)).join(' ')})))`;
}

function invitation({ agent, channel, cache }: AgentFolders): string {
  const unseen = '(display (string-append "lispmux" "-door unseen\\n"))';
  const body = `(let ((file ${literal(path.join(agent, 'door.scm'))}) (channel ${literal(channel)}))
    (if (and (access? file 4) (access? channel 7)) ((primitive-load file) file channel ${literal(cache)}) ${unseen}))`;
  return `((@ (guile) eval) '${body} ((@ (guile) make-fresh-user-module)))\n`;
}

export async function join(door: Door, launch: AgentFolders): Promise<{ pid: number }> {
  const socket = (await knock(door, TO_LISTEN)).setEncoding('utf8');
  let timer: NodeJS.Timeout | undefined;
  const joined = new Promise<{ pid: number }>((resolve, reject) => {
    const refuse = (cause: string, remedy: string): void => reject(cannotJoin(door, cause, remedy));
    const within = (milliseconds: number, cause: string, remedy: string): void => {
      clearTimeout(timer);
      timer = setTimeout(() => refuse(cause, remedy), milliseconds);
    };
    let heard = '';
    let invited = false;

    function greet(): void {
      if (GREETINGS.some((greeting) => heard.startsWith(greeting))) {
        invited = true;
        socket.write(invitation(launch));
        within(ANSWER_MS, 'its REPL does not answer', 'It must speak Scheme, and no module may be loading for ever.');
      } else if (!GREETINGS.some((greeting) => greeting.startsWith(heard))) {
        refuse(`it is no REPL of Guile's, for it says ${quoteStranger(heard)}`, TO_LISTEN);
      }
    }

    function take(word: string, rest: string): void {
      const [cause = '', remedy = ''] = rest.split('\t');
      if (word === 'joined') resolve({ pid: Number(rest) });
      else if (word === 'refused') refuse(cause, `${remedy}.`);
      else if (word === 'working') within(PART_MS, 'the program has stopped answering', 'See whether it still runs.');
      else
        refuse(
          `the program cannot see ${launch.channel}`,
          'Run lispmux as its user, on its machine, in its container.',
        );
    }

    const silent = `it says nothing in ${GREETING_MS / 1000} s, where a REPL of Guile's would greet`;
    within(
      GREETING_MS,
      silent,
      'For Swank or Slynk, use --swank. A Guile must not be stopped, nor still importing a module.',
    );
    socket.on('close', () => refuse('it closed the connection', invited ? 'See whether it still runs.' : TO_LISTEN));
    socket.on('data', (text: string) => {
      heard += text;
      if (!invited) greet();
      for (let found = REPORT.exec(heard); invited && found; found = REPORT.exec(heard)) {
        heard = heard.slice(found.index + found[0].length);
        take(found[1] ?? '', found[2] ?? '');
      }
      heard = heard.slice(-KEPT_CHARACTERS);
    });
  });
  try {
    return await joined;
  } finally {
    clearTimeout(timer);
    // The REPL writes a last line, which must not meet a closed socket.
    socket.removeAllListeners('data').end().resume().unref();
    setTimeout(() => socket.destroy(), GREETING_MS).unref();
  }
}
