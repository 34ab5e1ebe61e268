// A request as JavaScript describes it, to the addon and to WebAssembly alike.
#pragma once

#include <string_view>

#include "request.h"

namespace meteorcap::pixel {

enum Number {
  kWidth,
  kHeight,
  kMatrix,
  kFull,
  kWoven,
  kCrop,
  kToMatrix = kCrop + 4,
  kToFull,
  kStrides,
  kToWidth = kStrides + kMaxPlanes,
  kToHeight,
  kInner,
  kBackground = kInner + 4,
  kQuality,
  kMirrored,
  kUpsideDown,
  kTransposed,
  // The bits of six floats.
  kNormal,
  kNumberCount = kNormal + 6
};
using Numbers = std::array<int32_t, kNumberCount>;

// All but the memory. Each plane gets its stride.
Request Describe(std::string_view from, std::string_view to, const Numbers& n);

}  // namespace meteorcap::pixel
