/**
 * Handler ids and the identities of minified components hash the source of functions. The compiler therefore marks
 * each of its edits with the text that it replaced, and the hashes are those of the uncompiled program.
 */

const END = "/*@rx*/";
const EDIT = /\/\*@rx:([^*]*)\*\/.*?\/\*@rx\*\//gs;

/** The comment holds no line break, which would end a `return` in front of it. */
export const markEdit = (original: string, replacement: string): string =>
  `/*@rx:${original.replace(/[%*\n\r\u2028\u2029]/g, (character) => (character === "*" ? "%2A" : encodeURIComponent(character)))}*/${replacement}${END}`;

export const originalSource = (source: string): string =>
  source.replace(EDIT, (edit, original: string) => {
    try {
      return decodeURIComponent(original);
    } catch {
      // A string in the program only looks like a mark.
      return edit;
    }
  });
