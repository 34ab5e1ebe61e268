#pragma once

#include <array>
#include <cstdint>

namespace meteorcap::pixel {

// In the order of MATRICES in lib/pixel/color-space.ts.
enum class Matrix : uint8_t { kBt601, kBt709, kBt2020, kSmpte240m, kRgb };

struct ColorSpace {
  Matrix matrix = Matrix::kBt601;
  bool full_range = false;

  bool operator==(const ColorSpace& other) const {
    return matrix == other.matrix && full_range == other.full_range;
  }
};

// What chroma adds to a channel: (u * (U - 128) + v * (V - 128)) * gain / 32768, rounded. Two small weights
// and a gain are what SIMD units multiply fastest, and far finer than two 8-bit coefficients.
struct ChromaTerm {
  uint8_t u = 0;
  uint8_t v = 0;
  int16_t gain = 0;
};

// Luma adds (Y - black) * kLumaScale * luma_gain / 32768, rounded, to every channel.
constexpr int kLumaScale = 64;

struct YuvToRgb {
  int16_t black = 0;
  int16_t luma_gain = 0;
  // In the order of the output's bytes.
  std::array<ChromaTerm, 3> channels;
};

// Weights of R, G and B, in units of 1 / 32768.
struct RgbToYuv {
  int black = 0;
  std::array<int16_t, 3> y{};
  std::array<int16_t, 3> u{};
  std::array<int16_t, 3> v{};
};

// A change between limited and full range: to + (level - from) * gain / 16384, rounded.
struct Rescale {
  int16_t from;
  int16_t gain;
  int16_t to;
};

Rescale MakeRescale(bool to_full_range, bool chroma);
YuvToRgb MakeYuvToRgb(ColorSpace space, bool blue_first);
RgbToYuv MakeRgbToYuv(ColorSpace space);

}  // namespace meteorcap::pixel
