#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

namespace meteorcap::pixel {

// The ways to store a row. All formats of a family are read by the same code.
enum class Family : uint8_t {
  kPacked,
  kPlanar,
  kSemiPlanar,
  kPerField,
  kGray,
  kRgb,
  kRgb16,
  kBayer,
  kSn9c10x,
};

constexpr int kMaxPlanes = 5;

// How to read one of the formats that lib/pixel/formats.ts names.
struct Format {
  std::string_view name;
  Family family;
  // The components in memory order: a letter for each byte, plane or Bayer site. `x` is filler, and
  // `H` and `L` are the high and low bytes of a word.
  std::string_view order;
  // The pixels that share a chroma sample.
  int across = 1;
  int down = 1;
  bool signed_chroma = false;
  int green_bits = 0;

  // Where a component is in `order`, or -1.
  int IndexOf(char component) const;
  bool HasLuma() const { return family <= Family::kGray; }
  // The bytes of a pixel in the grey and RGB families.
  int PixelBytes() const { return static_cast<int>(order.size()); }
  int PlaneCount() const;
  size_t RowBytes(int plane, int width) const;
  int RowCount(int plane, int height) const;
};

const std::vector<Format>& AllFormats();

// Throws BadRequest for a name that is not in the table.
const Format& FindFormat(std::string_view name);

}  // namespace meteorcap::pixel
