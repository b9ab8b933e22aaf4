/** What Finder and Explorer leave in any folder that they have opened. Nobody would miss it. */
export function isLitter(name: string): boolean {
  return /^(\._.*|\.DS_Store|Thumbs\.db|desktop\.ini)$/is.test(name);
}
