#include "kernels.h"

#if defined(__x86_64__) || defined(__i386__)

#include <immintrin.h>

#include "portable.h"

#define AVX2 __attribute__((target("avx2"), flatten))

namespace meteorcap::pixel {
namespace {

using Vector = __m256i;

AVX2 inline Vector Load(const uint8_t* at) { return _mm256_loadu_si256(reinterpret_cast<const Vector*>(at)); }
AVX2 inline void Store(uint8_t* at, Vector value) {
  _mm256_storeu_si256(reinterpret_cast<Vector*>(at), value);
}
AVX2 inline Vector Words(int value) { return _mm256_set1_epi16(static_cast<int16_t>(value)); }
AVX2 inline Vector BothLanes(__m128i lane) { return _mm256_broadcastsi128_si256(lane); }

// How many units to step back after the first block, so that later stores do not straddle cache lines.
inline Count Misalignment(const uint8_t* out, Count unit_bytes) {
  return static_cast<Count>(reinterpret_cast<uintptr_t>(out) % sizeof(Vector)) / unit_bytes;
}

// The start of a block of `size` units near `at` that lies within the row.
inline Count Within(Count at, Count size, Count count) {
  return std::min(std::max<Count>(at, 0), count - size);
}

// Turns 32 pixels into RGB. The low lanes hold pixels 0-3, 8-11, 16-19 and 24-27 and the high lanes the
// rest, so that unpacking within lanes ends in memory order.
class RgbWriter {
 public:
  AVX2 explicit RgbWriter(const YuvToRgb& matrix)
      : black_(Words(matrix.black * kLumaScale)), luma_gain_(Words(matrix.luma_gain)) {
    for (int channel = 0; channel < 3; ++channel) {
      const ChromaTerm& term = matrix.channels[channel];
      weights_[channel] = Words(term.v << 8 | term.u);
      gains_[channel] = Words(term.gain);
    }
  }

  AVX2 void Write(Vector y, Vector uv, uint8_t* rgb) const {
    const Vector even = Luma(y, kLumaScale), odd = Luma(y, kLumaScale << 8);
    const Vector centred = _mm256_xor_si256(uv, Words(0x8080));
    const Vector first = Channel(0, even, odd, centred), green = Channel(1, even, odd, centred);
    const Vector third = Channel(2, even, odd, centred), alpha = Words(-1);
    const Vector low_front = _mm256_unpacklo_epi8(first, green),
                 low_back = _mm256_unpacklo_epi8(third, alpha);
    Store(rgb, _mm256_unpacklo_epi16(low_front, low_back));
    Store(rgb + 32, _mm256_unpackhi_epi16(low_front, low_back));
    const Vector high_front = _mm256_unpackhi_epi8(first, green),
                 high_back = _mm256_unpackhi_epi8(third, alpha);
    Store(rgb + 64, _mm256_unpacklo_epi16(high_front, high_back));
    Store(rgb + 96, _mm256_unpackhi_epi16(high_front, high_back));
  }

 private:
  AVX2 Vector Luma(Vector y, int pick) const {
    return _mm256_mulhrs_epi16(_mm256_sub_epi16(_mm256_maddubs_epi16(y, Words(pick)), black_), luma_gain_);
  }

  AVX2 Vector Channel(int channel, Vector even, Vector odd, Vector uv) const {
    const Vector chroma = _mm256_mulhrs_epi16(_mm256_maddubs_epi16(weights_[channel], uv), gains_[channel]);
    const Vector apart = _mm256_packus_epi16(_mm256_add_epi16(even, chroma), _mm256_add_epi16(odd, chroma));
    return _mm256_shuffle_epi8(
        apart, BothLanes(_mm_setr_epi8(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15)));
  }

  Vector black_, luma_gain_, weights_[3], gains_[3];
};

// Sorts 32 packed pixels into luma and U, V pairs. Each result holds pixels 0-7, 16-23, 8-15, 24-31.
class Unpacker {
 public:
  AVX2 explicit Unpacker(Packing packing) {
    const int64_t luma = 0x0e0c0a0806040200 + packing.y() * 0x0101010101010101;
    const int64_t chroma = 0x0c0c080804040000 + (packing.v() << 8 | packing.u()) * 0x0001000100010001;
    order_ = BothLanes(_mm_set_epi64x(chroma, luma));
  }

  AVX2 void Read(const uint8_t* in, Vector& y, Vector& uv) const {
    const Vector a = _mm256_shuffle_epi8(Load(in), order_), b = _mm256_shuffle_epi8(Load(in + 32), order_);
    y = _mm256_unpacklo_epi64(a, b);
    uv = _mm256_unpackhi_epi64(a, b);
  }

 private:
  Vector order_;
};

AVX2 void YuvToRgbRow(In y, In uv, Out rgb, Count pairs, YuvToRgb matrix) {
  const RgbWriter writer(matrix);
  const Vector spread = _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7);
  for (Count next = -Misalignment(rgb, 8); next < pairs; next += 16) {
    const Count i = Within(next, 16, pairs);
    writer.Write(_mm256_permutevar8x32_epi32(Load(y + 2 * i), spread),
                 _mm256_permutevar8x32_epi32(Load(uv + 2 * i), spread), rgb + 8 * i);
  }
}

AVX2 void PackedToRgbRow(In in, Packing packing, Out rgb, Count pairs, YuvToRgb matrix) {
  const RgbWriter writer(matrix);
  const Unpacker unpacker(packing);
  const Vector spread = _mm256_setr_epi32(0, 4, 2, 6, 1, 5, 3, 7);
  for (Count next = -Misalignment(rgb, 8); next < pairs; next += 16) {
    const Count i = Within(next, 16, pairs);
    Vector y, uv;
    unpacker.Read(in + 4 * i, y, uv);
    writer.Write(_mm256_permutevar8x32_epi32(y, spread), _mm256_permutevar8x32_epi32(uv, spread),
                 rgb + 8 * i);
  }
}

AVX2 void PackedTo420Rows(RowPair rows, Packing packing, Count pairs) {
  const Unpacker unpacker(packing);
  const Vector apart = BothLanes(_mm_setr_epi8(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15));
  const Vector gather = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
  for (Count next = 0; next < pairs; next += 16) {
    const Count i = Within(next, 16, pairs);
    Vector y, upper, lower;
    unpacker.Read(rows.in[0] + 4 * i, y, upper);
    Store(rows.y[0] + 2 * i, _mm256_permute4x64_epi64(y, 0xd8));
    unpacker.Read(rows.in[1] + 4 * i, y, lower);
    Store(rows.y[1] + 2 * i, _mm256_permute4x64_epi64(y, 0xd8));
    const Vector uv =
        _mm256_permutevar8x32_epi32(_mm256_shuffle_epi8(_mm256_avg_epu8(upper, lower), apart), gather);
    _mm256_storeu2_m128i(reinterpret_cast<__m128i*>(rows.v + i), reinterpret_cast<__m128i*>(rows.u + i), uv);
  }
}

// Shifts a field to the top of its word, and repeats its top bits below to fill the low byte.
AVX2 inline Vector Widen(Vector words, int shift, int bits) {
  const Vector top =
      _mm256_and_si256(_mm256_mullo_epi16(words, Words(1 << shift)), Words(0xffff0000 >> bits));
  return _mm256_mulhi_epu16(top, Words(0x100 + (0x100 >> bits)));
}

AVX2 void Rgb16ToRgbRow(In in, Out rgb, Count pixels, Rgb16 layout) {
  const std::array<int, 3> shifts = layout.shifts();
  const Vector native = BothLanes(_mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
  const Vector order = _mm256_xor_si256(native, Words(layout.big_endian ? 0x0101 : 0));
  for (Count next = -Misalignment(rgb, 4); next < pixels; next += 16) {
    const Count i = Within(next, 16, pixels);
    const Vector words = _mm256_shuffle_epi8(_mm256_permute4x64_epi64(Load(in + 2 * i), 0xd8), order);
    const Vector green = _mm256_slli_epi16(Widen(words, shifts[1], layout.green_bits), 8);
    const Vector front = _mm256_or_si256(Widen(words, shifts[0], 5), green);
    const Vector back = _mm256_or_si256(Widen(words, shifts[2], 5), Words(0xff00));
    Store(rgb + 4 * i, _mm256_unpacklo_epi16(front, back));
    Store(rgb + 4 * i + 32, _mm256_unpackhi_epi16(front, back));
  }
}

AVX2 void ShuffleRow(In in, Out out, Count pixels, Shuffle order) {
  std::array<uint8_t, 16> picks{};
  for (int byte = 0; byte < 4 * order.out_bytes; ++byte) {
    const int from = order.from[byte % order.out_bytes];
    picks[byte] = from < 0 ? 0xff : byte / order.out_bytes * order.in_bytes + from;
  }
  const Vector pick = BothLanes(_mm_loadu_si128(reinterpret_cast<const __m128i*>(picks.data())));
  const Vector opaque = _mm256_cmpeq_epi8(pick, Words(-1));
  // A lane moves 16 bytes for four pixels, which overshoots 3-byte pixels, so the last few go one by one.
  Count i = 0;
  for (; i + 10 <= pixels; i += 8) {
    const auto from = [&](Count at) { return reinterpret_cast<const __m128i*>(in + at * order.in_bytes); };
    const auto to = [&](Count at) { return reinterpret_cast<__m128i*>(out + at * order.out_bytes); };
    const Vector moved =
        _mm256_or_si256(_mm256_shuffle_epi8(_mm256_loadu2_m128i(from(i + 4), from(i)), pick), opaque);
    _mm_storeu_si128(to(i), _mm256_castsi256_si128(moved));
    _mm_storeu_si128(to(i + 4), _mm256_extracti128_si256(moved, 1));
  }
  portable::ShuffleRow(in + i * order.in_bytes, out + i * order.out_bytes, pixels - i, order);
}

template <auto kKernel>
struct Vectorised {
  template <typename... Arguments>
  AVX2 static void Run(Arguments... arguments) {
    kKernel(arguments...);
  }
};

}  // namespace

const Kernels* Avx2Kernels() {
  static constexpr Kernels kernels = [] {
    Kernels set = portable::MakeKernels<Vectorised>("avx2");
    set.yuv_to_rgb = YuvToRgbRow;
    set.packed_to_rgb = PackedToRgbRow;
    set.packed_to_420 = PackedTo420Rows;
    set.rgb16_to_rgb = Rgb16ToRgbRow;
    set.shuffle = ShuffleRow;
    return set;
  }();
  return __builtin_cpu_supports("avx2") ? &kernels : nullptr;
}

}  // namespace meteorcap::pixel

#else

const meteorcap::pixel::Kernels* meteorcap::pixel::Avx2Kernels() { return nullptr; }

#endif
