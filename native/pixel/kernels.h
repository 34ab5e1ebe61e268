#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "color.h"
#include "request.h"

namespace meteorcap::pixel {

using In = const uint8_t* __restrict;
using Out = uint8_t* __restrict;
using Count = ptrdiff_t;

// The order of a packed 4:2:2 pair.
struct Packing {
  bool luma_first;
  bool v_first;

  int y() const { return luma_first ? 0 : 1; }
  int u() const { return 1 - y() + (v_first ? 2 : 0); }
  int v() const { return u() ^ 2; }
};

// Where 16-bit RGB comes from and goes to.
struct Rgb16 {
  int green_bits;
  bool big_endian;
  bool blue_first;

  // The left shifts that bring each output channel to the top of a word.
  std::array<int, 3> shifts() const {
    const int red = 6 - green_bits;
    return {blue_first ? 11 : red, 11 - green_bits, blue_first ? red : 11};
  }
};

// Reorders pixels of 3 or 4 bytes. Output byte i is input byte `from[i]`, or 255 where that is negative.
struct Shuffle {
  int in_bytes;
  int out_bytes;
  std::array<int, 4> from;
};

// Two rows of packed 4:2:2 and the planar rows that they become.
struct RowPair {
  std::array<const uint8_t*, 2> in;
  std::array<uint8_t*, 2> y;
  uint8_t* u;
  uint8_t* v;
};

// Three rows of a mosaic. Each has one readable sample before its first and one after its last.
struct Mosaic {
  const uint8_t* above;
  const uint8_t* row;
  const uint8_t* below;
  bool green_first;
};

// A filter's weights add up to 1 << kWeightBits.
constexpr int kWeightBits = 14;

// An even number of rows, and the share of each in a blend.
struct Blend {
  const uint8_t* const* rows;
  const int16_t* weights;
  int count;
  // How many bytes further on the next blend's rows lie. Several streams at once defeat the processor's own
  // guess.
  Count ahead;
};

// For each output pixel, the first input pixel and `taps` weights, a multiple of kTapGroup. The tables, the
// input and the output all have room for a count that is rounded up to kPixelGroup.
struct Resampling {
  const int32_t* starts;
  const int16_t* weights;
  int taps;
};

constexpr int kTapGroup = 4;
constexpr int kPixelGroup = 16;

// Samples whose columns are to become rows. A negative stride reverses the order of the rows.
struct Transposition {
  const uint8_t* in;
  Count in_stride;
  uint8_t* out;
  Count out_stride;
  Count columns;
  Count rows;
};

// A level becomes ((level - background) * gain + offset) >> kLevelBits, rounded and clipped.
constexpr int kLevelBits = 12;

struct Levels {
  int32_t gain;
  int32_t offset;
};

// What `adjust` notes of a sample.
enum Clipping : uint8_t { kUnder = 1, kOver = 2 };

struct Clipped {
  uint32_t under;
  uint32_t over;
};

// A SIMD kernel needs at least this count: it ends a row by redoing its last whole block.
constexpr Count kMinSimdCount = 32;

// The row operations that every conversion is made of. All sets give identical bytes. `uv` is a row of
// U, V pairs, one for every two pixels, `rgb` has four bytes a pixel, with alpha last, and so has `yuvx`.
struct Kernels {
  const char* name;
  void (*yuv_to_rgb)(In y, In uv, Out rgb, Count pairs, YuvToRgb matrix);
  void (*packed_to_rgb)(In in, Packing packing, Out rgb, Count pairs, YuvToRgb matrix);
  void (*packed_to_420)(RowPair rows, Packing packing, Count pairs);
  void (*rgb16_to_rgb)(In in, Out rgb, Count pixels, Rgb16 layout);
  void (*shuffle)(In in, Out out, Count pixels, Shuffle order);
  void (*rgb_to_luma)(In rgb, Out y, Count pixels, RgbToYuv matrix);
  void (*rgb_to_chroma)(In rgb, Out uv, Count pairs, RgbToYuv matrix);
  void (*demosaic)(Mosaic mosaic, Out own, Out green, Out other, Count pairs);
  void (*expand_range)(In in, Out out, Count bytes);
  void (*zip)(In even, In odd, Out out, Count pairs);
  void (*unzip)(In in, Out even, Out odd, Count pairs);
  void (*average)(In a, In b, Out out, Count bytes);
  void (*rescale)(Out row, Count bytes, Rescale map);
  void (*narrow)(In words, Out out, Count samples, int bits);
  void (*narrow_mipi)(In in, Out out, Count quads);
  void (*widen)(In words, Out out, Count samples, int bits);
  void (*join_yuvx)(In y, In uv, Out yuvx, Count pairs);
  void (*split_yuvx)(In yuvx, Out y, Out uv, Count pairs);
  void (*yuvx_to_rgb)(In yuvx, Out rgb, Count pixels, YuvToRgb matrix);
  void (*blend)(Blend blend, Out out, Count bytes);
  void (*resample)(In in, Out out, Count pixels, Resampling filter);
  void (*to_planar_floats)(In rgb, float* __restrict out, Count plane, Count pixels, Normal normal);
  void (*to_packed_floats)(In rgb24, float* __restrict out, Count pixels, Normal normal);
  void (*adjust)(In in, In background, Out out, Out clipping, Count bytes, Levels levels);
  Clipped (*count_clipped)(In clipping, Count pixels, int channels);
  void (*slide)(In entering, In leaving, int32_t* __restrict sums, Count bytes);
  void (*box_means)(const uint32_t* __restrict totals, Count span, Out out, Count bytes, float share);
  // These two take samples of 1 to 4 bytes, and any number of them.
  void (*transpose)(Transposition job, int bytes);
  void (*mirror)(In in, Out out, Count samples, int bytes);
};

const Kernels& PortableKernels();

// `kernels`, unless rows of this width are too short for them.
inline const Kernels& KernelsFor(Count width, const Kernels& kernels) {
  return width < 2 * kMinSimdCount ? PortableKernels() : kernels;
}

// The sets that this build and this processor can run, from the portable one to the fastest.
std::vector<Kernels> UsableKernels();

// The fastest set, or the usable one that the environment variable METEORCAP_KERNELS names.
const Kernels& BestKernels();

// Adds the NEON set, where there is one.
void AddNeonKernels(std::vector<Kernels>& sets);

}  // namespace meteorcap::pixel
