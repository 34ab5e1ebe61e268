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

  const uint8_t* Row(int row) const { return data + stride * row; }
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

// A tensor's value is (level + bias) * gain, for each channel in the order of the output.
struct Normal {
  std::array<float, 3> bias{};
  std::array<float, 3> gain{};
};

// Any of the eight ways to lay a picture. The two reversals come first.
struct Turn {
  // Left and right change places.
  bool mirrored = false;
  bool upside_down = false;
  // Columns become rows.
  bool transposed = false;

  bool Moves() const { return mirrored || upside_down || transposed; }
};

// The output has no padding. The crop is scaled to `inner`, and the rest is the grey of `background`. The
// turn comes last, so the size and `inner` are those before it.
struct Target {
  const Format* format = nullptr;
  ColorSpace color;
  int width = 0;
  int height = 0;
  Crop inner;
  uint8_t background = 0;
  Normal normal;
  Turn turn;
  uint8_t* data = nullptr;
  size_t size = 0;

  int TurnedWidth() const { return turn.transposed ? height : width; }
  int TurnedHeight() const { return turn.transposed ? width : height; }
  // Fields that become columns are fields no more.
  bool IsWoven(const Source& source) const { return source.woven && !turn.transposed; }
};

// A target that is all picture.
inline Target WholeTarget(const Format& format, ColorSpace color, int width, int height) {
  return {&format, color, width, height, {0, 0, width, height}, 0, {}, {}, nullptr, 0};
}

struct Request {
  Source source;
  Crop crop;
  Target target;

  bool Resizes() const {
    return crop.width != target.inner.width || crop.height != target.inner.height ||
           crop.width != target.width || crop.height != target.height;
  }
};

bool Holds(int width, int height, const Crop& part);
bool Overlap(const Plane& plane, const uint8_t* data, size_t size);

// Checks the sizes and the formats, and returns the bytes that the target needs.
size_t CheckShape(const Request& request);

// The same, with the source's planes.
size_t CheckSource(const Request& request);

// Throws unless every byte that the conversion would touch is inside the buffers, and none is in both.
void Check(const Request& request);

}  // namespace meteorcap::pixel
