/** The basic character table of IEC 62106, annex E, from 0x80 to 0xff. */
const UPPER_HALF = [
  'áàéèíìóòúùÑÇŞß¡Ĳ',
  'âäêëîïôöûüñçşğıĳ',
  'ªα©‰Ğěňőπ€£$←↑→↓',
  'º¹²³±İńűµ¿÷°¼½¾§',
  'ÁÀÉÈÍÌÓÒÚÙŘČŠŽĐĿ',
  'ÂÄÊËÎÏÔÖÛÜřčšžđŀ',
  'ÃÅÆŒŷÝÕØÞŊŔĆŚŹŦð',
  'ãåæœŵýõøþŋŕćśźŧ ',
].join('');

/** Where the lower half departs from ASCII. */
const LOWER_HALF: Readonly<Record<string, string>> = { $: '¤', '^': '―', '`': '‖', '~': '¯', '\x7f': ' ' };

const SOFT_HYPHEN = 0x1f;

/** The character of an RDS code. Control codes, line breaks among them, give a space. */
export function rdsCharacter(code: number): string {
  if (code < 0x20) return code === SOFT_HYPHEN ? '' : ' ';
  if (code >= 0x80) return UPPER_HALF.charAt(code - 0x80);
  const ascii = String.fromCharCode(code);
  return LOWER_HALF[ascii] ?? ascii;
}

/** The name of each programme type, from 0 to 31, in RDS and in North America's RBDS. */
export const PROGRAMME_TYPES: readonly { rds: string; rbds: string }[] = [
  { rds: 'None', rbds: 'None' },
  { rds: 'News', rbds: 'News' },
  { rds: 'Current Affairs', rbds: 'Information' },
  { rds: 'Information', rbds: 'Sports' },
  { rds: 'Sport', rbds: 'Talk' },
  { rds: 'Education', rbds: 'Rock' },
  { rds: 'Drama', rbds: 'Classic Rock' },
  { rds: 'Culture', rbds: 'Adult Hits' },
  { rds: 'Science', rbds: 'Soft Rock' },
  { rds: 'Varied', rbds: 'Top 40' },
  { rds: 'Pop Music', rbds: 'Country' },
  { rds: 'Rock Music', rbds: 'Oldies' },
  { rds: 'Easy Listening', rbds: 'Soft' },
  { rds: 'Light Classical', rbds: 'Nostalgia' },
  { rds: 'Serious Classical', rbds: 'Jazz' },
  { rds: 'Other Music', rbds: 'Classical' },
  { rds: 'Weather', rbds: 'Rhythm and Blues' },
  { rds: 'Finance', rbds: 'Soft Rhythm and Blues' },
  { rds: "Children's Programmes", rbds: 'Foreign Language' },
  { rds: 'Social Affairs', rbds: 'Religious Music' },
  { rds: 'Religion', rbds: 'Religious Talk' },
  { rds: 'Phone-In', rbds: 'Personality' },
  { rds: 'Travel', rbds: 'Public' },
  { rds: 'Leisure', rbds: 'College' },
  { rds: 'Jazz Music', rbds: 'Spanish Talk' },
  { rds: 'Country Music', rbds: 'Spanish Music' },
  { rds: 'National Music', rbds: 'Hip-Hop' },
  { rds: 'Oldies Music', rbds: 'Unassigned' },
  { rds: 'Folk Music', rbds: 'Unassigned' },
  { rds: 'Documentary', rbds: 'Weather' },
  { rds: 'Alarm Test', rbds: 'Emergency Test' },
  { rds: 'Alarm', rbds: 'Emergency' },
];
