#include "color.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace meteorcap::pixel {
namespace {

constexpr double kUnit = 32768;

// The share of each primary in luma, and of the 255 levels that luma and chroma span.
struct Standard {
  double red, green, blue, luma_span, chroma_span;
  int16_t black;
};

Standard Describe(ColorSpace space) {
  const auto [red, blue] = [&]() -> std::pair<double, double> {
    switch (space.matrix) {
      case Matrix::kBt709:
        return {0.2126, 0.0722};
      case Matrix::kBt2020:
        return {0.2627, 0.0593};
      case Matrix::kSmpte240m:
        return {0.212, 0.087};
      default:
        return {0.299, 0.114};
    }
  }();
  if (space.full_range) return {red, 1 - red - blue, blue, 1, 1, 0};
  return {red, 1 - red - blue, blue, 219.0 / 255, 224.0 / 255, 16};
}

int16_t Fixed(double value) { return static_cast<int16_t>(std::lround(value * kUnit)); }

// Finds the weights and gain nearest to two coefficients of the same sign.
ChromaTerm Fit(double u, double v) {
  const double larger = std::abs(u) > std::abs(v) ? u : v;
  ChromaTerm best;
  double least = 1;
  for (int weight = 8; weight <= 40; ++weight) {
    const ChromaTerm term{static_cast<uint8_t>(std::lround(weight * u / larger)),
                          static_cast<uint8_t>(std::lround(weight * v / larger)), Fixed(larger / weight)};
    const double error = std::abs(term.u * term.gain / kUnit - u) + std::abs(term.v * term.gain / kUnit - v);
    // The margin settles ties the same way however a processor rounds.
    if (error < least - 1e-9) {
      least = error;
      best = term;
    }
  }
  return best;
}

YuvToRgb Derive(ColorSpace space) {
  const Standard s = Describe(space);
  const double red = 2 * (1 - s.red) / s.chroma_span;
  const double blue = 2 * (1 - s.blue) / s.chroma_span;
  return {s.black,
          Fixed(1 / s.luma_span / kLumaScale),
          {Fit(0, red), Fit(-blue * s.blue / s.green, -red * s.red / s.green), Fit(blue, 0)}};
}

}  // namespace

Rescale MakeRescale(bool to_full_range, bool chroma) {
  const Standard limited = Describe({Matrix::kBt601, false});
  const double span = chroma ? limited.chroma_span : limited.luma_span;
  const int16_t narrow = chroma ? int16_t{128} : limited.black, wide = chroma ? 128 : 0;
  return to_full_range ? Rescale{narrow, Fixed(0.5 / span), wide} : Rescale{wide, Fixed(0.5 * span), narrow};
}

YuvToRgb MakeYuvToRgb(ColorSpace space, bool blue_first) {
  static const auto derived = [] {
    std::array<std::array<YuvToRgb, 2>, static_cast<size_t>(Matrix::kRgb) + 1> all;
    for (size_t index = 0; index < all.size(); ++index) {
      const auto matrix = static_cast<Matrix>(index);
      all[index] = {Derive({matrix, false}), Derive({matrix, true})};
    }
    return all;
  }();
  YuvToRgb result = derived.at(static_cast<size_t>(space.matrix))[space.full_range ? 1 : 0];
  if (blue_first) std::swap(result.channels[0], result.channels[2]);
  return result;
}

RgbToYuv MakeRgbToYuv(ColorSpace space) {
  const Standard s = Describe(space);
  // Green takes up the rounding, so that greys have exactly no chroma and white is exactly white.
  const auto weights = [](double red, double blue, double sum) -> std::array<int16_t, 3> {
    return {Fixed(red), static_cast<int16_t>(std::lround(sum * kUnit) - Fixed(red) - Fixed(blue)),
            Fixed(blue)};
  };
  const double half = s.chroma_span / 2;
  return {s.black, weights(s.red * s.luma_span, s.blue * s.luma_span, s.luma_span),
          weights(-half * s.red / (1 - s.blue), half, 0), weights(half, -half * s.blue / (1 - s.red), 0)};
}

}  // namespace meteorcap::pixel
