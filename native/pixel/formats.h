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
  kPacked444,
  kGray,
  kRgb,
  kRgb16,
  kBayer,
  kSn9c10x,
  kTensor,
};

// How a sample is stored: in a byte, in the low bits of a little-endian word, or as four high bytes that are
// followed by one with their low bits.
enum class Depth : uint8_t { k8 = 8, k10 = 10, k12 = 12, k16 = 16, kMipi10 };

constexpr int kMaxPlanes = 5;

// How to read one of the formats that lib/pixel/formats.ts names.
struct Format {
  std::string_view name;
  Family family;
  // The components in memory order: a letter for each byte, plane or Bayer site. `x` is filler, and
  // `H` and `L` are the high and low bytes of a word. A tensor's floats are planar unless `across` is 3.
  std::string_view order;
  // The pixels that share a chroma sample.
  int across = 1;
  int down = 1;
  bool signed_chroma = false;
  int green_bits = 0;
  Depth depth = Depth::k8;

  // Where a component is in `order`, or -1.
  int IndexOf(char component) const;
  bool HasLuma() const { return family <= Family::kGray; }
  bool Is444() const { return family < Family::kGray && across == 1; }
  bool IsDeepGray() const { return family == Family::kGray && (depth != Depth::k8 || order.size() == 2); }
  // The bytes of a pixel in the grey, RGB and packed 4:4:4 families.
  int PixelBytes() const { return static_cast<int>(order.size()); }
  int PlaneCount() const;
  // The bytes of a row if its depth were 8 bits, and as it is stored.
  size_t NarrowRowBytes(int plane, int width) const;
  size_t RowBytes(int plane, int width) const;
  int RowCount(int plane, int height) const;
  // With no padding.
  uint64_t PlaneBytes(int plane, int width, int height) const;
  uint64_t PictureBytes(int width, int height) const;
};

const std::vector<Format>& AllFormats();

// Throws BadRequest for a name that is not in the table.
const Format& FindFormat(std::string_view name);

}  // namespace meteorcap::pixel
