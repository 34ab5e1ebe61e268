#include "portable.h"
#include "x86.h"

#ifdef AVX2

namespace meteorcap::pixel::x86 {
namespace {

// Shifts a field to the top of its word, and repeats its top bits below to fill the low byte.
AVX2 inline Vector Widen(Vector words, int shift, int bits) {
  const Vector top =
      _mm256_and_si256(_mm256_mullo_epi16(words, Words(1 << shift)), Words(0x10000 - (0x10000 >> bits)));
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

// Weighs the channels of eight RGB pixels into 32-bit sums.
class Weigher {
 public:
  AVX2 explicit Weigher(const std::array<int16_t, 3>& weights)
      : outer_(_mm256_unpacklo_epi16(Words(weights[0]), Words(weights[2]))),
        green_(_mm256_unpacklo_epi16(Words(weights[1]), Words(0))) {}

  AVX2 Vector Weigh(const uint8_t* rgb) const {
    const Vector pixels = Load(rgb);
    return _mm256_add_epi32(_mm256_madd_epi16(_mm256_and_si256(pixels, Words(0xff)), outer_),
                            _mm256_madd_epi16(_mm256_srli_epi16(pixels, 8), green_));
  }

 private:
  Vector outer_, green_;
};

AVX2 void RgbToLumaRow(In rgb, Out y, Count pixels, RgbToYuv matrix) {
  const Weigher luma(matrix.y);
  const Vector bias = _mm256_set1_epi32((matrix.black << 15) + (1 << 14));
  for (Count next = 0; next < pixels; next += 16) {
    const Count i = Within(next, 16, pixels);
    StoreBytes(y + i, _mm256_srai_epi32(_mm256_add_epi32(luma.Weigh(rgb + 4 * i), bias), 15),
               _mm256_srai_epi32(_mm256_add_epi32(luma.Weigh(rgb + 4 * i + 32), bias), 15));
  }
}

// The U and V of four pairs of pixels.
AVX2 inline Vector Chroma(const uint8_t* rgb, const Weigher& u_weigher, const Weigher& v_weigher) {
  const Vector u = u_weigher.Weigh(rgb), v = v_weigher.Weigh(rgb);
  const Vector partners = _mm256_shuffle_epi32(_mm256_blend_epi32(v, u, 0xaa), 0xb1);
  const Vector sums = _mm256_add_epi32(_mm256_blend_epi32(u, v, 0xaa), partners);
  return _mm256_srai_epi32(_mm256_add_epi32(sums, _mm256_set1_epi32((128 << 16) + (1 << 15))), 16);
}

AVX2 void RgbToChromaRow(In rgb, Out uv, Count pairs, RgbToYuv matrix) {
  const Weigher u(matrix.u), v(matrix.v);
  for (Count next = 0; next < pairs; next += 8) {
    const Count i = Within(next, 8, pairs);
    StoreBytes(uv + 2 * i, Chroma(rgb + 8 * i, u, v), Chroma(rgb + 8 * i + 32, u, v));
  }
}

}  // namespace

void UseAvx2Rgb(Kernels& set) {
  set.rgb16_to_rgb = Rgb16ToRgbRow;
  set.shuffle = ShuffleRow;
  set.rgb_to_luma = RgbToLumaRow;
  set.rgb_to_chroma = RgbToChromaRow;
}

}  // namespace meteorcap::pixel::x86

#endif
