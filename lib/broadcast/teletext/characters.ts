/** The thirteen codes whose characters depend on the language (ETS 300 706, table 36). */
const NATIONAL_CODES = '#$@[\\]^_`{|}~';

const ENGLISH = '£$@←½→↑#—¼‖¾÷';
const GERMAN = '#$§ÄÖÜ^_°äöüß';
const SWEDISH = '#¤ÉÄÖÅÜ_éäöåü';
const ITALIAN = '£$é°ç→↑#ùàòèì';
const FRENCH = 'éïàëêùî#èâôûç';
const SPANISH = 'ç$¡áéíóú¿üñèà';
const CZECH = '#ůčťžýířéáěúš';
const POLISH = '#ńąƵŚŁćóężśłź';
const TURKISH = '₺ğİŞÖÇÜĞışöçü';
const CROATIAN = '#ËČĆŽĐŠëčćžđš';
const ROMANIAN = '#¤ŢÂŞĂÎıţâşăî';
const ESTONIAN = '#õŠÄÖŽÜÕšäöžü';
const LATVIAN = '#$ŠėęŽčūšąųžį';

const WESTERN = [ENGLISH, GERMAN, SWEDISH, ITALIAN, FRENCH, SPANISH, CZECH];

/** A page names its language in three bits, and some values mean another language in another region. */
const REGIONS = {
  western: {},
  polish: { 0: POLISH },
  turkish: { 6: TURKISH },
  balkan: { 5: CROATIAN, 7: ROMANIAN },
  baltic: { 2: ESTONIAN, 3: LATVIAN },
};

/** The group of languages that a receiver is set up for. */
export type TeletextRegion = keyof typeof REGIONS;

/** Every {@link TeletextRegion}. */
export const TELETEXT_REGIONS = Object.keys(REGIONS) as TeletextRegion[];

/** The characters of the codes 0 to 0x7f. `option` is the header's bits C12, C13 and C14, C12 highest. */
export function latinCharacters(region: TeletextRegion, option: number): string[] {
  const regional: Record<number, string> = REGIONS[region];
  const national = regional[option] ?? WESTERN[option] ?? ENGLISH;
  return Array.from({ length: 0x80 }, (_, code) => {
    if (code < 0x20) return ' ';
    const ascii = String.fromCharCode(code);
    return code === 0x7f ? '■' : (national[NATIONAL_CODES.indexOf(ascii)] ?? ascii);
  });
}

/** Unicode leaves these four out of its run of sextants, as it had them already. */
const OLDER_BLOCKS: Readonly<Record<number, string>> = { 0: ' ', 21: '▌', 42: '▐', 63: '█' };

/** The block character with the same six cells as a mosaic code. */
export function mosaicCharacter(code: number): string {
  const cells = (code & 0x1f) | ((code & 0x40) >> 1);
  return OLDER_BLOCKS[cells] ?? String.fromCodePoint(0x1fb00 + cells - 1 - Math.floor(cells / 21));
}
