/** A word as one would type it in sh, bash, zsh or fish, for commands that we suggest. */
export function shellWord(word: string): string {
  if (/^[\w@+:,./-][\w@%+=:,./-]*$/.test(word)) return word;
  // Within quotes, fish gives a meaning to the backslash that the others do not.
  const parts = word.split(/(['\\])/).filter(Boolean);
  return parts.map((part) => (part === "'" || part === '\\' ? `\\${part}` : `'${part}'`)).join('') || "''";
}

/** The command that brings a session back with its definitions. */
export function replayCommand(session: string): string {
  return `lispmux restart --replay -s ${shellWord(session)}`;
}

/** What gives a session a fresh agent. A program that was joined is never restarted. */
export function renewalOf(session: string, joined: boolean): string {
  return joined ? `lispmux stop -s ${shellWord(session)}, then join it again` : replayCommand(session);
}

/** The command that trusts a project, from whichever folder it is pasted in. */
export function trustCommand(root: string): string {
  return `lispmux trust --cwd ${shellWord(root)}`;
}
