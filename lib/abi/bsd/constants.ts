// The constants of ioctl_meteor.h and ioctl_bt848.h, or bt8xx.h.

/** A command of METEORCAPTUR. */
export const METEOR_CAP_SINGLE = 1;
/** A command of METEORCAPTUR. */
export const METEOR_CAP_CONTINOUS = 2;
/** A command of METEORCAPTUR. */
export const METEOR_CAP_STOP_CONT = 4;

/** A command of METEORCAPFRM. */
export const METEOR_CAP_N_FRAMES = 1;
/** A command of METEORCAPFRM. */
export const METEOR_CAP_STOP_FRAMES = 2;
/** A command of METEORCAPFRM. */
export const METEOR_HALT_N_FRAMES = 3;
/** A command of METEORCAPFRM. */
export const METEOR_CONT_N_FRAMES = 4;

/** A norm for METEORSFMT. */
export const METEOR_FMT_NTSC = 0x100;
/** A norm for METEORSFMT. */
export const METEOR_FMT_PAL = 0x200;
/** A norm for METEORSFMT. */
export const METEOR_FMT_SECAM = 0x400;
/** A norm for METEORSFMT. */
export const METEOR_FMT_AUTOMODE = 0x800;

/** A norm for BT848SFMT. */
export const BT848_IFORM_FORMAT = 7;
/** A norm for BT848SFMT. */
export const BT848_IFORM_F_AUTO = 0;
/** A norm for BT848SFMT. */
export const BT848_IFORM_F_NTSCM = 1;
/** A norm for BT848SFMT. */
export const BT848_IFORM_F_NTSCJ = 2;
/** A norm for BT848SFMT. */
export const BT848_IFORM_F_PALBDGHI = 3;
/** A norm for BT848SFMT. */
export const BT848_IFORM_F_PALM = 4;
/** A norm for BT848SFMT. */
export const BT848_IFORM_F_PALN = 5;
/** A norm for BT848SFMT. */
export const BT848_IFORM_F_SECAM = 6;
/** A norm for BT848SFMT. */
export const BT848_IFORM_F_RSVD = 7;

/** An input for METEORSINPUT. */
export const METEOR_INPUT_DEV0 = 0x1000;
/** An input for METEORSINPUT. */
export const METEOR_INPUT_DEV_RCA = 0x1000;
/** An input for METEORSINPUT. */
export const METEOR_INPUT_DEV1 = 0x2000;
/** An input for METEORSINPUT. */
export const METEOR_INPUT_DEV2 = 0x4000;
/** An input for METEORSINPUT. */
export const METEOR_INPUT_DEV3 = 0x8000;
/** An input for METEORSINPUT. */
export const METEOR_INPUT_DEV_RGB = 0xa000;
/** An input for METEORSINPUT. */
export const METEOR_INPUT_DEV_SVIDEO = 0x6000;

/** An older name of an input. */
export const METEOR_DEV0 = 0x1000;
/** An older name of an input. */
export const METEOR_DEV1 = 0x2000;
/** An older name of an input. */
export const METEOR_DEV2 = 0x4000;
/** An older name of an input. */
export const METEOR_DEV3 = 0x8000;
/** An older name of an input. */
export const METEOR_DEV_SVIDEO = 0x6000;

/** A bit or mask of `meteor_geomet.oformat`. */
export const METEOR_GEO_RGB16 = 0x10000;
/** A bit or mask of `meteor_geomet.oformat`. */
export const METEOR_GEO_RGB24 = 0x20000;
/** A bit or mask of `meteor_geomet.oformat`. */
export const METEOR_GEO_YUV_PACKED = 0x40000;
/** A bit or mask of `meteor_geomet.oformat`. */
export const METEOR_GEO_YUV_PLANAR = 0x80000;
/** A bit or mask of `meteor_geomet.oformat`. */
export const METEOR_GEO_YUV_PLANER = 0x80000;
/** A bit or mask of `meteor_geomet.oformat`. */
export const METEOR_GEO_UNSIGNED = 0x400000;
/** A bit or mask of `meteor_geomet.oformat`. */
export const METEOR_GEO_EVEN_ONLY = 0x1000000;
/** A bit or mask of `meteor_geomet.oformat`. */
export const METEOR_GEO_ODD_ONLY = 0x2000000;
/** A bit or mask of `meteor_geomet.oformat`. */
export const METEOR_GEO_FIELD_MASK = 0x3000000;
/** A bit or mask of `meteor_geomet.oformat`. */
export const METEOR_GEO_YUV_422 = 0x4000000;
/** A bit or mask of `meteor_geomet.oformat`. */
export const METEOR_GEO_OUTPUT_MASK = 0x40f0000;
/** A bit or mask of `meteor_geomet.oformat`. */
export const METEOR_GEO_YUV_12 = 0x10000000;
/** A bit or mask of `meteor_geomet.oformat`. */
export const METEOR_GEO_YUV_9 = 0x40000000;
/** A bit or mask of `meteor_geomet.oformat`. */
export const METEOR_FIELD_MODE = 0x80000000;

/** A value of `meteor_pixfmt.type`. */
export const METEOR_PIXTYPE_RGB = 0;
/** A value of `meteor_pixfmt.type`. */
export const METEOR_PIXTYPE_YUV = 1;
/** A value of `meteor_pixfmt.type`. */
export const METEOR_PIXTYPE_YUV_PACKED = 2;
/** A value of `meteor_pixfmt.type`. */
export const METEOR_PIXTYPE_YUV_12 = 3;

/** A bit or mask of METEORSTATUS. */
export const METEOR_STATUS_ID_MASK = 0xf000;
/** A bit or mask of METEORSTATUS. */
export const METEOR_STATUS_DIR = 0x800;
/** A bit or mask of METEORSTATUS. */
export const METEOR_STATUS_OEF = 0x200;
/** A bit or mask of METEORSTATUS. */
export const METEOR_STATUS_SVP = 0x100;
/** A bit or mask of METEORSTATUS. */
export const METEOR_STATUS_STTC = 0x80;
/** A bit or mask of METEORSTATUS. */
export const METEOR_STATUS_HCLK = 0x40;
/** A bit or mask of METEORSTATUS. */
export const METEOR_STATUS_FIDT = 0x20;
/** A bit or mask of METEORSTATUS. */
export const METEOR_STATUS_ALTD = 0x2;
/** A bit or mask of METEORSTATUS. */
export const METEOR_STATUS_CODE = 0x1;

/** A mode or mask of METEORSSIGNAL. */
export const METEOR_SIG_MODE_MASK = 0xffff0000;
/** A mode or mask of METEORSSIGNAL. */
export const METEOR_SIG_FRAME = 0x0;
/** A mode or mask of METEORSSIGNAL. */
export const METEOR_SIG_FIELD = 0x10000;

/** A channel set for TVTUNER_SETTYPE. */
export const CHNLSET_NABCST = 1;
/** A channel set for TVTUNER_SETTYPE. */
export const CHNLSET_CABLEIRC = 2;
/** A channel set for TVTUNER_SETTYPE. */
export const CHNLSET_CABLEHRC = 3;
/** A channel set for TVTUNER_SETTYPE. */
export const CHNLSET_WEUROPE = 4;
/** A channel set for TVTUNER_SETTYPE. */
export const CHNLSET_JPNBCST = 5;
/** A channel set for TVTUNER_SETTYPE. */
export const CHNLSET_JPNCABLE = 6;
/** A channel set for TVTUNER_SETTYPE. */
export const CHNLSET_XUSSR = 7;
/** A channel set for TVTUNER_SETTYPE. */
export const CHNLSET_AUSTRALIA = 8;
/** A channel set for TVTUNER_SETTYPE. */
export const CHNLSET_FRANCE = 9;
/** A channel set for TVTUNER_SETTYPE. */
export const CHNLSET_MIN = 1;
/** A channel set for TVTUNER_SETTYPE. */
export const CHNLSET_MAX = 9;

/** A command of BT848_SAUDIO. */
export const AUDIO_TUNER = 0x0;
/** A command of BT848_SAUDIO. */
export const AUDIO_EXTERN = 0x1;
/** A command of BT848_SAUDIO. */
export const AUDIO_INTERN = 0x2;
/** A command of BT848_SAUDIO. */
export const AUDIO_MUTE = 0x80;
/** A command of BT848_SAUDIO. */
export const AUDIO_UNMUTE = 0x81;

/** A bit of RADIO_SETMODE. */
export const RADIO_AFC = 1;
/** A bit of RADIO_SETMODE. */
export const RADIO_MONO = 2;
/** A bit of RADIO_SETMODE. */
export const RADIO_MUTE = 8;

/** The length of an array in a struct. */
export const BT848_MAX_CLIP_NODE = 100;
/** The length of an array in a struct. */
export const BT848_MAX_CHNLSET_NAME_LEN = 16;

/** Part of a picture control's scale. */
export const BT848_HUEMIN = -90;
/** Part of a picture control's scale. */
export const BT848_HUEMAX = 90;
/** Part of a picture control's scale. */
export const BT848_HUECENTER = 0;
/** Part of a picture control's scale. */
export const BT848_HUERANGE = 179.3;
/** Part of a picture control's scale. */
export const BT848_HUEREGMIN = -128;
/** Part of a picture control's scale. */
export const BT848_HUEREGMAX = 127;
/** Part of a picture control's scale. */
export const BT848_HUESTEPS = 256;

/** Part of a picture control's scale. */
export const BT848_BRIGHTMIN = -50;
/** Part of a picture control's scale. */
export const BT848_BRIGHTMAX = 50;
/** Part of a picture control's scale. */
export const BT848_BRIGHTCENTER = 0;
/** Part of a picture control's scale. */
export const BT848_BRIGHTRANGE = 99.6;
/** Part of a picture control's scale. */
export const BT848_BRIGHTREGMIN = -128;
/** Part of a picture control's scale. */
export const BT848_BRIGHTREGMAX = 127;
/** Part of a picture control's scale. */
export const BT848_BRIGHTSTEPS = 256;

/** Part of a picture control's scale. */
export const BT848_CONTRASTMIN = 0;
/** Part of a picture control's scale. */
export const BT848_CONTRASTMAX = 237;
/** Part of a picture control's scale. */
export const BT848_CONTRASTCENTER = 100;
/** Part of a picture control's scale. */
export const BT848_CONTRASTRANGE = 236.57;
/** Part of a picture control's scale. */
export const BT848_CONTRASTREGMIN = 0;
/** Part of a picture control's scale. */
export const BT848_CONTRASTREGMAX = 511;
/** Part of a picture control's scale. */
export const BT848_CONTRASTSTEPS = 512;

/** Part of a picture control's scale. */
export const BT848_CHROMAMIN = 0;
/** Part of a picture control's scale. */
export const BT848_CHROMAMAX = 284;
/** Part of a picture control's scale. */
export const BT848_CHROMACENTER = 100;
/** Part of a picture control's scale. */
export const BT848_CHROMARANGE = 283.89;
/** Part of a picture control's scale. */
export const BT848_CHROMAREGMIN = 0;
/** Part of a picture control's scale. */
export const BT848_CHROMAREGMAX = 511;
/** Part of a picture control's scale. */
export const BT848_CHROMASTEPS = 512;

/** Part of a picture control's scale. */
export const BT848_SATUMIN = 0;
/** Part of a picture control's scale. */
export const BT848_SATUMAX = 202;
/** Part of a picture control's scale. */
export const BT848_SATUCENTER = 100;
/** Part of a picture control's scale. */
export const BT848_SATURANGE = 201.18;
/** Part of a picture control's scale. */
export const BT848_SATUREGMIN = 0;
/** Part of a picture control's scale. */
export const BT848_SATUREGMAX = 511;
/** Part of a picture control's scale. */
export const BT848_SATUSTEPS = 512;

/** Part of a picture control's scale. */
export const BT848_SATVMIN = 0;
/** Part of a picture control's scale. */
export const BT848_SATVMAX = 284;
/** Part of a picture control's scale. */
export const BT848_SATVCENTER = 100;
/** Part of a picture control's scale. */
export const BT848_SATVRANGE = 283.89;
/** Part of a picture control's scale. */
export const BT848_SATVREGMIN = 0;
/** Part of a picture control's scale. */
export const BT848_SATVREGMAX = 511;
/** Part of a picture control's scale. */
export const BT848_SATVSTEPS = 512;
