// In YUV to RGB, and in resizing, AVX2 cannot keep up with the cache. Requiring VBMI and VNNI leaves out the
// early processors that slow down for 512-bit work.
#include "x86.h"

#ifdef AVX2

namespace meteorcap::pixel::x86 {
namespace {

using Picks = std::array<uint8_t, sizeof(Wide)>;

// A table for picking bytes from two vectors, the second numbered from 64.
template <typename Rule>
constexpr Picks MakePicks(Rule rule) {
  Picks picks{};
  for (int byte = 0; byte < 64; ++byte) picks[byte] = static_cast<uint8_t>(rule(byte));
  return picks;
}

// Where packing even and odd words leaves a pixel.
constexpr int Packed(int pixel) { return pixel / 16 * 16 + pixel % 2 * 8 + pixel % 16 / 2; }

// The first channel and green of 32 pixels, in turn.
constexpr Picks kFront = MakePicks([](int byte) { return Packed(byte / 2) + byte % 2 * 64; });
// Those and the third channel, for 16 pixels. Where alpha goes, the table's own byte is kept.
constexpr Picks kPixels = MakePicks([](int byte) {
  const int pixel = byte / 4, channel = byte % 4;
  return channel == 3 ? 255 : channel == 2 ? 64 + Packed(pixel) : 2 * pixel + channel;
});
constexpr Picks kEvenBytes = MakePicks([](int byte) { return 2 * byte; });
constexpr Picks kPairStarts = MakePicks([](int byte) { return byte / 2 * 4; });

AVX512 inline Wide WideWords(int value) { return _mm512_set1_epi16(static_cast<int16_t>(value)); }

// Turns 64 pixels into RGB.
class WideWriter {
 public:
  AVX512 explicit WideWriter(const YuvToRgb& matrix)
      : black_(WideWords(matrix.black * kLumaScale)), luma_gain_(WideWords(matrix.luma_gain)) {
    for (int channel = 0; channel < 3; ++channel) {
      const ChromaTerm& term = matrix.channels[channel];
      weights_[channel] = WideWords(term.v << 8 | term.u);
      gains_[channel] = WideWords(term.gain);
    }
    for (int half = 0; half < 2; ++half) {
      front_[half] = _mm512_add_epi8(LoadWide(kFront.data()), WideWords(half * 0x2020));
    }
    for (int quarter = 0; quarter < 4; ++quarter) {
      const Wide step = _mm512_set1_epi32(quarter % 2 * 0x2020 + quarter * 0x100000);
      pixels_[quarter] = _mm512_add_epi8(LoadWide(kPixels.data()), step);
    }
  }

  AVX512 void Write(Wide y, Wide uv, uint8_t* rgb) const {
    const Wide even = Luma(y, kLumaScale), odd = Luma(y, kLumaScale << 8);
    const Wide centred = _mm512_xor_si512(uv, WideWords(0x8080));
    const Wide first = Channel(0, even, odd, centred), green = Channel(1, even, odd, centred);
    const Wide third = Channel(2, even, odd, centred);
    for (Count quarter = 0; quarter < 4; ++quarter) {
      const Wide front = _mm512_permutex2var_epi8(first, front_[quarter / 2], green);
      _mm512_storeu_si512(rgb + 64 * quarter,
                          _mm512_mask2_permutex2var_epi8(front, pixels_[quarter], 0x7777777777777777, third));
    }
  }

 private:
  AVX512 Wide Luma(Wide y, int pick) const {
    return _mm512_mulhrs_epi16(_mm512_sub_epi16(_mm512_maddubs_epi16(y, WideWords(pick)), black_),
                               luma_gain_);
  }

  AVX512 Wide Channel(int channel, Wide even, Wide odd, Wide uv) const {
    const Wide chroma = _mm512_mulhrs_epi16(_mm512_maddubs_epi16(weights_[channel], uv), gains_[channel]);
    return _mm512_packus_epi16(_mm512_add_epi16(even, chroma), _mm512_add_epi16(odd, chroma));
  }

  Wide black_, luma_gain_, weights_[3], gains_[3], front_[2], pixels_[4];
};

AVX512 void YuvToRgbRow(In y, In uv, Out rgb, Count pairs, YuvToRgb matrix) {
  const WideWriter writer(matrix);
  for (Count next = -Misalignment(rgb, 8, sizeof(Wide)); next < pairs; next += 32) {
    const Count i = Within(next, 32, pairs);
    writer.Write(LoadWide(y + 2 * i), LoadWide(uv + 2 * i), rgb + 8 * i);
  }
}

AVX512 void PackedToRgbRow(In in, Packing packing, Out rgb, Count pairs, YuvToRgb matrix) {
  const WideWriter writer(matrix);
  const Wide luma = _mm512_add_epi8(LoadWide(kEvenBytes.data()), WideWords(packing.y() * 0x0101));
  const Wide chroma =
      _mm512_add_epi8(LoadWide(kPairStarts.data()), WideWords(packing.v() << 8 | packing.u()));
  for (Count next = -Misalignment(rgb, 8, sizeof(Wide)); next < pairs; next += 32) {
    const Count i = Within(next, 32, pairs);
    const Wide a = LoadWide(in + 4 * i), b = LoadWide(in + 4 * i + 64);
    writer.Write(_mm512_permutex2var_epi8(a, luma, b), _mm512_permutex2var_epi8(a, chroma, b), rgb + 8 * i);
  }
}

}  // namespace

void UseAvx512(Kernels& set) {
  set.yuv_to_rgb = YuvToRgbRow;
  set.packed_to_rgb = PackedToRgbRow;
}

}  // namespace meteorcap::pixel::x86

#endif
