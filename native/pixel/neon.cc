#include "kernels.h"

// On 32-bit ARM, GCC and Clang 19 can build single functions for NEON, and Linux says at run time whether it
// is there. An older Clang's header refuses that, so there NEON is used only if the whole build assumes it.
#if defined(__ARM_NEON)
#define NEON __attribute__((flatten))
#elif defined(__arm__) && defined(__linux__) && defined(__ARM_FP) && __ARM_ARCH >= 7
#include <sys/auxv.h>
#if !defined(__clang__)
#define NEON __attribute__((target("fpu=neon"), flatten))
#elif __clang_major__ >= 19
#define NEON __attribute__((target("neon,vfp3,vfp3sp,d32"), flatten))
#endif
#endif

#if defined(NEON) && !defined(__ARM_BIG_ENDIAN)

#include <arm_neon.h>

#include "portable.h"

namespace meteorcap::pixel {
namespace {

bool HasNeon() {
#if defined(__ARM_NEON)
  return true;
#else
  constexpr unsigned long kNeonBit = 1 << 12;
  return (getauxval(AT_HWCAP) & kNeonBit) != 0;
#endif
}

// Eight pairs of pixels.
struct Pairs {
  uint8x8_t even, odd, u, v;
};

NEON inline int16x8_t Less(uint8x8_t bytes, int level) {
  return vreinterpretq_s16_u16(vsubl_u8(bytes, vdup_n_u8(static_cast<uint8_t>(level))));
}

NEON inline int16x8_t Luma(uint8x8_t y, const YuvToRgb& matrix) {
  return vqrdmulhq_n_s16(vmulq_n_s16(Less(y, matrix.black), kLumaScale), matrix.luma_gain);
}

NEON inline uint8x16_t Channel(int16x8_t even, int16x8_t odd, int16x8_t u, int16x8_t v, ChromaTerm term) {
  const int16x8_t chroma = vqrdmulhq_n_s16(vmlaq_n_s16(vmulq_n_s16(u, term.u), v, term.v), term.gain);
  const uint8x8x2_t woven =
      vzip_u8(vqmovun_s16(vaddq_s16(even, chroma)), vqmovun_s16(vaddq_s16(odd, chroma)));
  return vcombine_u8(woven.val[0], woven.val[1]);
}

NEON inline void WriteRgb(const Pairs& in, uint8_t* rgb, const YuvToRgb& matrix) {
  const int16x8_t even = Luma(in.even, matrix), odd = Luma(in.odd, matrix);
  const int16x8_t u = Less(in.u, 128), v = Less(in.v, 128);
  const uint8x16x4_t out = {{Channel(even, odd, u, v, matrix.channels[0]),
                             Channel(even, odd, u, v, matrix.channels[1]),
                             Channel(even, odd, u, v, matrix.channels[2]), vdupq_n_u8(255)}};
  vst4q_u8(rgb, out);
}

NEON inline Pairs Unpack(const uint8_t* in, Packing packing) {
  const uint8x8x4_t b = vld4_u8(in);
  const Pairs pairs = packing.luma_first ? Pairs{b.val[0], b.val[2], b.val[1], b.val[3]}
                                         : Pairs{b.val[1], b.val[3], b.val[0], b.val[2]};
  return packing.v_first ? Pairs{pairs.even, pairs.odd, pairs.v, pairs.u} : pairs;
}

NEON void YuvToRgbRow(In y, In uv, Out rgb, Count pairs, YuvToRgb matrix) {
  for (Count next = 0; next < pairs; next += 8) {
    const Count i = std::min(next, pairs - 8);
    const uint8x8x2_t luma = vld2_u8(y + 2 * i), chroma = vld2_u8(uv + 2 * i);
    WriteRgb({luma.val[0], luma.val[1], chroma.val[0], chroma.val[1]}, rgb + 8 * i, matrix);
  }
}

NEON void PackedToRgbRow(In in, Packing packing, Out rgb, Count pairs, YuvToRgb matrix) {
  for (Count next = 0; next < pairs; next += 8) {
    const Count i = std::min(next, pairs - 8);
    WriteRgb(Unpack(in + 4 * i, packing), rgb + 8 * i, matrix);
  }
}

NEON void PackedTo420Rows(RowPair rows, Packing packing, Count pairs) {
  for (Count next = 0; next < pairs; next += 8) {
    const Count i = std::min(next, pairs - 8);
    const Pairs upper = Unpack(rows.in[0] + 4 * i, packing), lower = Unpack(rows.in[1] + 4 * i, packing);
    const uint8x8x2_t upper_luma = {{upper.even, upper.odd}}, lower_luma = {{lower.even, lower.odd}};
    vst2_u8(rows.y[0] + 2 * i, upper_luma);
    vst2_u8(rows.y[1] + 2 * i, lower_luma);
    vst1_u8(rows.u + i, vrhadd_u8(upper.u, lower.u));
    vst1_u8(rows.v + i, vrhadd_u8(upper.v, lower.v));
  }
}

// Takes a field to the top of a byte, and repeats its top bits below.
NEON inline uint8x8_t Widen(uint16x8_t words, int shift, int bits) {
  const uint8x8_t high = vshrn_n_u16(vshlq_u16(words, vdupq_n_s16(static_cast<int16_t>(shift))), 8);
  const uint8x8_t top = vand_u8(high, vdup_n_u8(static_cast<uint8_t>(0xff00 >> bits)));
  return vorr_u8(top, vshl_u8(top, vdup_n_s8(static_cast<int8_t>(-bits))));
}

NEON void Rgb16ToRgbRow(In in, Out rgb, Count pixels, Rgb16 layout) {
  const std::array<int, 3> shifts = layout.shifts();
  for (Count next = 0; next < pixels; next += 8) {
    const Count i = std::min(next, pixels - 8);
    const uint8x16_t bytes = vld1q_u8(in + 2 * i);
    const uint16x8_t words = vreinterpretq_u16_u8(layout.big_endian ? vrev16q_u8(bytes) : bytes);
    const uint8x8x4_t out = {{Widen(words, shifts[0], 5), Widen(words, shifts[1], layout.green_bits),
                              Widen(words, shifts[2], 5), vdup_n_u8(255)}};
    vst4_u8(rgb + 4 * i, out);
  }
}

NEON void ShuffleRow(In in, Out out, Count pixels, Shuffle order) {
  for (Count next = 0; next < pixels; next += 16) {
    const Count i = std::min(next, pixels - 16);
    uint8x16x4_t bytes;
    if (order.in_bytes == 4) {
      bytes = vld4q_u8(in + 4 * i);
    } else {
      const uint8x16x3_t three = vld3q_u8(in + 3 * i);
      bytes = {{three.val[0], three.val[1], three.val[2], three.val[2]}};
    }
    const uint8x16x3_t color = {
        {bytes.val[order.from[0]], bytes.val[order.from[1]], bytes.val[order.from[2]]}};
    if (order.out_bytes == 3) {
      vst3q_u8(out + 3 * i, color);
    } else {
      const uint8x16_t alpha = order.from[3] < 0 ? vdupq_n_u8(255) : bytes.val[order.from[3]];
      const uint8x16x4_t four = {{color.val[0], color.val[1], color.val[2], alpha}};
      vst4q_u8(out + 4 * i, four);
    }
  }
}

NEON inline uint8x8_t Bytes(uint32x4_t low, uint32x4_t high) {
  return vmovn_u16(vcombine_u16(vrshrn_n_u32(low, kWeightBits), vrshrn_n_u32(high, kWeightBits)));
}

NEON void BlendRows(Blend blend, Out out, Count bytes) {
  for (Count next = 0; next < bytes; next += 8) {
    const Count i = std::min(next, bytes - 8);
    uint32x4_t low = vdupq_n_u32(0), high = low;
    for (int row = 0; row < blend.count; ++row) {
      const uint16x8_t words = vmovl_u8(vld1_u8(blend.rows[row] + i));
      low = vmlal_n_u16(low, vget_low_u16(words), blend.weights[row]);
      high = vmlal_n_u16(high, vget_high_u16(words), blend.weights[row]);
    }
    vst1_u8(out + i, Bytes(low, high));
  }
}

NEON inline uint32x4_t WeighPixels(const uint8_t* from, const int16_t* weights, Count taps) {
  uint32x4_t sums = vdupq_n_u32(0);
  for (Count tap = 0; tap < taps; tap += 2) {
    const uint16x8_t words = vmovl_u8(vld1_u8(from + 4 * tap));
    sums = vmlal_n_u16(vmlal_n_u16(sums, vget_low_u16(words), weights[tap]), vget_high_u16(words),
                       weights[tap + 1]);
  }
  return sums;
}

NEON void ResampleRow(In in, Out out, Count pixels, Resampling filter) {
  const Count taps = filter.taps;
  for (Count i = 0; i < pixels; i += 2) {
    const int16_t* weights = filter.weights + i * taps;
    vst1_u8(out + 4 * i, Bytes(WeighPixels(in + Count{4} * filter.starts[i], weights, taps),
                               WeighPixels(in + Count{4} * filter.starts[i + 1], weights + taps, taps)));
  }
}

template <int kBytes>
NEON inline uint8x16x2_t Interleave(uint8x16_t a, uint8x16_t b) {
  if constexpr (kBytes == 1) {
    return vzipq_u8(a, b);
  } else if constexpr (kBytes == 2) {
    const uint16x8x2_t both = vzipq_u16(vreinterpretq_u16_u8(a), vreinterpretq_u16_u8(b));
    return {{vreinterpretq_u8_u16(both.val[0]), vreinterpretq_u8_u16(both.val[1])}};
  } else {
    const uint32x4x2_t both = vzipq_u32(vreinterpretq_u32_u8(a), vreinterpretq_u32_u8(b));
    return {{vreinterpretq_u8_u32(both.val[0]), vreinterpretq_u8_u32(both.val[1])}};
  }
}

// Transposes a square, by interleaving its upper rows with its lower ones, over and over.
template <int kBytes, int kSide = 16 / kBytes, int kRounds = kSide>
NEON inline void TransposeSquare(uint8x16_t* rows) {
  if constexpr (kRounds > 1) {
    uint8x16x2_t next[kSide / 2];
    for (int i = 0; i < kSide / 2; ++i) next[i] = Interleave<kBytes>(rows[i], rows[i + kSide / 2]);
    for (int i = 0; i < kSide; ++i) rows[i] = next[i / 2].val[i % 2];
    TransposeSquare<kBytes, kSide, kRounds / 2>(rows);
  }
}

// Samples of 3 bytes are parted into three squares of single bytes.
template <int kBytes>
NEON inline void MoveSquare(const uint8_t* in, Count in_stride, uint8_t* out, Count out_stride) {
  if constexpr (kBytes == 3) {
    uint8x16_t rows[3][16];
    for (Count i = 0; i < 16; ++i) {
      const uint8x16x3_t row = vld3q_u8(in + i * in_stride);
      for (int byte = 0; byte < 3; ++byte) rows[byte][i] = row.val[byte];
    }
    for (uint8x16_t* square : rows) TransposeSquare<1>(square);
    for (Count i = 0; i < 16; ++i) {
      const uint8x16x3_t row = {{rows[0][i], rows[1][i], rows[2][i]}};
      vst3q_u8(out + i * out_stride, row);
    }
  } else {
    uint8x16_t rows[16 / kBytes];
    for (Count i = 0; i < 16 / kBytes; ++i) rows[i] = vld1q_u8(in + i * in_stride);
    TransposeSquare<kBytes>(rows);
    for (Count i = 0; i < 16 / kBytes; ++i) vst1q_u8(out + i * out_stride, rows[i]);
  }
}

template <int kBytes>
NEON inline void TransposeSquares(const Transposition& job) {
  constexpr Count kSide = kBytes == 3 ? 16 : 16 / kBytes;
  if (job.columns < kSide || job.rows < kSide) return portable::TransposeSamples<kBytes>(job);
  for (Count across = 0; across < job.columns; across += kSide) {
    for (Count down = 0; down < job.rows; down += kSide) {
      const Count column = std::min(across, job.columns - kSide), row = std::min(down, job.rows - kSide);
      MoveSquare<kBytes>(job.in + row * job.in_stride + column * kBytes, job.in_stride,
                         job.out + column * job.out_stride + row * kBytes, job.out_stride);
    }
  }
}

NEON void Transpose(Transposition job, int bytes) {
  if (bytes == 1) return TransposeSquares<1>(job);
  if (bytes == 2) return TransposeSquares<2>(job);
  if (bytes == 3) return TransposeSquares<3>(job);
  TransposeSquares<4>(job);
}

// Compilers vectorise the other sizes by themselves.
NEON void MirrorRow(In in, Out out, Count samples, int bytes) {
  if (bytes != 3 || samples < 8) return portable::MirrorRow(in, out, samples, bytes);
  for (Count next = 0; next < samples; next += 8) {
    const Count i = std::min(next, samples - 8);
    uint8x8x3_t run = vld3_u8(in + 3 * (samples - 8 - i));
    for (uint8x8_t& channel : run.val) channel = vrev64_u8(channel);
    vst3_u8(out + 3 * i, run);
  }
}

template <auto kKernel>
struct Vectorised {
  template <typename... Arguments>
  NEON static auto Run(Arguments... arguments) -> decltype(kKernel(arguments...)) {
    return kKernel(arguments...);
  }
};

}  // namespace

void AddNeonKernels(std::vector<Kernels>& sets) {
  if (!HasNeon()) return;
  Kernels& set = sets.emplace_back(portable::MakeKernels<Vectorised>("neon"));
  set.yuv_to_rgb = YuvToRgbRow;
  set.packed_to_rgb = PackedToRgbRow;
  set.packed_to_420 = PackedTo420Rows;
  set.rgb16_to_rgb = Rgb16ToRgbRow;
  set.shuffle = ShuffleRow;
  set.blend = BlendRows;
  set.resample = ResampleRow;
  set.transpose = Transpose;
  set.mirror = MirrorRow;
}

}  // namespace meteorcap::pixel

#else

void meteorcap::pixel::AddNeonKernels(std::vector<Kernels>& /*sets*/) {}

#endif
