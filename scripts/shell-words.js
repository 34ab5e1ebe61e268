/** The words as one command for sh, which expands nothing in them. */
export const shellWords = (...words) => words.map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(' ');
