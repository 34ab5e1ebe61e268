/** Where EIA-608's basic set departs from ASCII. */
const BASIC: Readonly<Record<number, string>> = {
  42: 'á',
  92: 'é',
  94: 'í',
  95: 'ó',
  96: 'ú',
  123: 'ç',
  124: '÷',
  125: 'Ñ',
  126: 'ñ',
  127: '█',
};

const SPECIAL = '®°½¿™¢£♪à èâêîôû';
const SPANISH_AND_FRENCH = "ÁÉÓÚÜü‘¡*'—©℠•“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»";
const PORTUGUESE_AND_GERMAN = 'ÃãÍÌìÒòÕõ{}\\^_|~ÄäÖöß¥¤│ÅåØø┌┐└┘';

/** The character of a code from 0x20 to 0x7f. */
export function basicCharacter(code: number): string {
  return BASIC[code] ?? String.fromCharCode(code);
}

/** The character of the pair 0x11, `code`, for 0x30 to 0x3f. */
export function specialCharacter(code: number): string {
  return SPECIAL.charAt(code - 0x30);
}

/** The character of the pair `group`, `code`, for the groups 0x12 and 0x13 and codes 0x20 to 0x3f. */
export function extendedCharacter(group: number, code: number): string {
  return (group === 0x12 ? SPANISH_AND_FRENCH : PORTUGUESE_AND_GERMAN).charAt(code - 0x20);
}
