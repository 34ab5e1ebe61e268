#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "color.h"
#include "formats.h"

namespace meteorcap::pixel {

// The longest side of a picture. At four bytes a pixel, every offset still fits in 31 bits.
constexpr int kMaxSide = 16384;

struct Plane {
  const uint8_t* data = nullptr;
  size_t size = 0;
  size_t stride = 0;
};

struct Source {
  const Format* format = nullptr;
  int width = 0;
  int height = 0;
  ColorSpace color;
  // Whether the rows alternate between two fields, which then keep their chroma apart.
  bool woven = false;
  std::array<Plane, kMaxPlanes> planes;
};

struct Crop {
  int left = 0;
  int top = 0;
  int width = 0;
  int height = 0;
};

// The output has the size of the crop, and no padding.
struct Target {
  const Format* format = nullptr;
  ColorSpace color;
  uint8_t* data = nullptr;
  size_t size = 0;
};

struct Request {
  Source source;
  Crop crop;
  Target target;
};

// Checks all but the target's memory, and returns the bytes that the target needs.
size_t CheckSource(const Request& request);

// Throws unless every byte that the conversion would touch is inside the buffers, and none is in both.
void Check(const Request& request);

}  // namespace meteorcap::pixel
