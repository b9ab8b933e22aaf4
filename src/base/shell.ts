/** Text as one word of a POSIX shell command. It is for showing to people, since no shell is given request text. */
export function shellWord(text: string): string {
  return /^[\w%+,./:=@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
