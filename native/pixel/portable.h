// The kernels in plain C++, which define the bytes that every other set must give. They are inline so that
// a SIMD set can have the compiler vectorise the simple ones for its own instructions.
#pragma once

#include <algorithm>
#include <cstring>

#include "kernels.h"

namespace meteorcap::pixel::portable {

inline uint8_t Clamp(int value) { return static_cast<uint8_t>(std::min(std::max(value, 0), 255)); }
inline int Scale(int value, int gain) { return (value * gain + 0x4000) >> 15; }
inline uint8_t Mean(int a, int b) { return static_cast<uint8_t>((a + b + 1) >> 1); }
inline uint8_t Mean(int a, int b, int c, int d) { return static_cast<uint8_t>((a + b + c + d + 2) >> 2); }

// Compilers vectorise whole words more readily than every second or fourth byte.
template <typename Word>
inline Word Read(const uint8_t* row, Count index) {
  Word word;
  std::memcpy(&word, row + index * sizeof word, sizeof word);
  return word;
}

template <typename Word>
inline void Write(uint8_t* row, Count index, Word word) {
  std::memcpy(row + index * sizeof word, &word, sizeof word);
}

inline void PairToRgb(int y0, int y1, int u, int v, Out rgb, const YuvToRgb& matrix) {
  const int first = Scale((y0 - matrix.black) * kLumaScale, matrix.luma_gain);
  const int second = Scale((y1 - matrix.black) * kLumaScale, matrix.luma_gain);
  for (int channel = 0; channel < 3; ++channel) {
    const ChromaTerm& term = matrix.channels[channel];
    const int chroma = Scale(term.u * (u - 128) + term.v * (v - 128), term.gain);
    rgb[channel] = Clamp(first + chroma);
    rgb[channel + 4] = Clamp(second + chroma);
  }
  rgb[3] = rgb[7] = 255;
}

inline void YuvToRgbRow(In y, In uv, Out rgb, Count pairs, YuvToRgb matrix) {
  for (Count i = 0; i < pairs; ++i) {
    PairToRgb(y[2 * i], y[2 * i + 1], uv[2 * i], uv[2 * i + 1], rgb + 8 * i, matrix);
  }
}

inline void PackedToRgbRow(In in, Packing packing, Out rgb, Count pairs, YuvToRgb matrix) {
  for (Count i = 0; i < pairs; ++i, in += 4) {
    PairToRgb(in[packing.y()], in[packing.y() + 2], in[packing.u()], in[packing.v()], rgb + 8 * i, matrix);
  }
}

inline void PackedTo420Rows(RowPair rows, Packing packing, Count pairs) {
  const int y = 8 * packing.y(), u = 8 * packing.u(), v = 8 * packing.v();
  for (int row = 0; row < 2; ++row) {
    In in = rows.in[row];
    Out out = rows.y[row];
    for (Count i = 0; i < 2 * pairs; ++i) out[i] = static_cast<uint8_t>(Read<uint16_t>(in, i) >> y);
  }
  for (Count i = 0; i < pairs; ++i) {
    const auto upper = Read<int32_t>(rows.in[0], i), lower = Read<int32_t>(rows.in[1], i);
    rows.u[i] = Mean(upper >> u & 255, lower >> u & 255);
    rows.v[i] = Mean(upper >> v & 255, lower >> v & 255);
  }
}

inline void Rgb16ToRgbRow(In in, Out rgb, Count pixels, Rgb16 layout) {
  const std::array<int, 3> shifts = layout.shifts();
  for (Count i = 0; i < pixels; ++i, in += 2, rgb += 4) {
    const int word = layout.big_endian ? in[0] << 8 | in[1] : in[1] << 8 | in[0];
    for (int channel = 0; channel < 3; ++channel) {
      // Repeating the top bits below makes the largest value 255.
      const int bits = channel == 1 ? layout.green_bits : 5;
      const int top = (word << shifts[channel] >> 8) & (0xff00 >> bits) & 0xff;
      rgb[channel] = static_cast<uint8_t>(top | top >> bits);
    }
    rgb[3] = 255;
  }
}

inline void ShuffleRow(In in, Out out, Count pixels, Shuffle order) {
  for (Count i = 0; i < pixels; ++i, in += order.in_bytes, out += order.out_bytes) {
    for (int byte = 0; byte < 3; ++byte) out[byte] = in[order.from[byte]];
    if (order.out_bytes == 4) out[3] = order.from[3] < 0 ? 255 : in[order.from[3]];
  }
}

inline int Weigh(const std::array<int16_t, 3>& weights, int red, int green, int blue) {
  return weights[0] * red + weights[1] * green + weights[2] * blue;
}

inline void RgbToLumaRow(In rgb, Out y, Count pixels, RgbToYuv matrix) {
  const int bias = (matrix.black << 15) + (1 << 14);
  for (Count i = 0; i < pixels; ++i, rgb += 4) {
    y[i] = static_cast<uint8_t>((Weigh(matrix.y, rgb[0], rgb[1], rgb[2]) + bias) >> 15);
  }
}

inline void RgbToChromaRow(In rgb, Out uv, Count pairs, RgbToYuv matrix) {
  constexpr int kBias = (128 << 16) + (1 << 15);
  for (Count i = 0; i < pairs; ++i, rgb += 8) {
    const int red = rgb[0] + rgb[4], green = rgb[1] + rgb[5], blue = rgb[2] + rgb[6];
    uv[2 * i] = Clamp((Weigh(matrix.u, red, green, blue) + kBias) >> 16);
    uv[2 * i + 1] = Clamp((Weigh(matrix.v, red, green, blue) + kBias) >> 16);
  }
}

// Bilinear. `own` is the colour that shares this row with green, and `other` that of the rows around it.
template <int kGreen>
inline void DemosaicPhase(In above, In row, In below, Out own, Out green, Out other, Count pairs) {
  for (Count i = 0; i < pairs; ++i) {
    const Count g = 2 * i + kGreen, c = 2 * i + 1 - kGreen;
    own[g] = Mean(row[g - 1], row[g + 1]);
    green[g] = row[g];
    other[g] = Mean(above[g], below[g]);
    own[c] = row[c];
    green[c] = Mean(row[c - 1], row[c + 1], above[c], below[c]);
    other[c] = Mean(above[c - 1], above[c + 1], below[c - 1], below[c + 1]);
  }
}

inline void DemosaicRow(Mosaic mosaic, Out own, Out green, Out other, Count pairs) {
  if (mosaic.green_first) {
    DemosaicPhase<0>(mosaic.above, mosaic.row, mosaic.below, own, green, other, pairs);
  } else {
    DemosaicPhase<1>(mosaic.above, mosaic.row, mosaic.below, own, green, other, pairs);
  }
}

inline void ExpandRangeRow(In in, Out out, Count bytes) {
  // 596 / 512 is the luma gain of YuvToRgb, so grey and RGB output agree. Split, it fits in 16 bits.
  for (Count i = 0; i < bytes; ++i) {
    const auto level = static_cast<uint8_t>(std::min<uint8_t>(std::max<uint8_t>(in[i], 16), 235) - 16);
    out[i] = static_cast<uint8_t>(level + (static_cast<uint16_t>(level * 84 + 256) >> 9));
  }
}

inline void ZipRow(In even, In odd, Out out, Count pairs) {
  for (Count i = 0; i < pairs; ++i) {
    out[2 * i] = even[i];
    out[2 * i + 1] = odd[i];
  }
}

inline void UnzipRow(In in, Out even, Out odd, Count pairs) {
  for (Count i = 0; i < pairs; ++i) {
    const auto pair = Read<uint16_t>(in, i);
    even[i] = static_cast<uint8_t>(pair);
    odd[i] = static_cast<uint8_t>(pair >> 8);
  }
}

inline void AverageRow(In a, In b, Out out, Count bytes) {
  for (Count i = 0; i < bytes; ++i) out[i] = Mean(a[i], b[i]);
}

inline void RescaleRow(Out row, Count bytes, Rescale map) {
  for (Count i = 0; i < bytes; ++i) {
    // Written so that compilers find their rounding multiplication of words.
    const auto level = static_cast<int16_t>((row[i] - map.from) * 2);
    const auto scaled = static_cast<int16_t>((((level * map.gain) >> 14) + 1) >> 1);
    row[i] = static_cast<uint8_t>(std::clamp<int16_t>(static_cast<int16_t>(scaled + map.to), 0, 255));
  }
}

inline void NarrowRow(In words, Out out, Count samples, int bits) {
  for (Count i = 0; i < samples; ++i) out[i] = Clamp(Read<uint16_t>(words, i) >> (bits - 8));
}

inline void NarrowMipiRow(In in, Out out, Count quads) {
  for (Count i = 0; i < quads; ++i) Write(out, i, Read<uint32_t>(in + 5 * i, 0));
}

// Repeating the top bits below makes the largest value 65535.
inline void WidenRow(In words, Out out, Count samples, int bits) {
  for (Count i = 0; i < samples; ++i) {
    const int level = std::min<int>(Read<uint16_t>(words, i), (1 << bits) - 1);
    Write(out, i, static_cast<uint16_t>(level << (16 - bits) | level >> (2 * bits - 16)));
  }
}

inline void JoinYuvxRow(In y, In uv, Out yuvx, Count pairs) {
  for (Count i = 0; i < pairs; ++i) {
    const uint32_t chroma = uint32_t{Read<uint16_t>(uv, i)} << 8;
    Write(yuvx, 2 * i, chroma | y[2 * i]);
    Write(yuvx, 2 * i + 1, chroma | y[2 * i + 1]);
  }
}

inline void SplitYuvxRow(In yuvx, Out y, Out uv, Count pairs) {
  for (Count i = 0; i < pairs; ++i, yuvx += 8) {
    y[2 * i] = yuvx[0];
    y[2 * i + 1] = yuvx[4];
    uv[2 * i] = Mean(yuvx[1], yuvx[5]);
    uv[2 * i + 1] = Mean(yuvx[2], yuvx[6]);
  }
}

inline void YuvxToRgbRow(In yuvx, Out rgb, Count pixels, YuvToRgb matrix) {
  for (Count i = 0; i < pixels; ++i) {
    const int32_t pixel = Read<int32_t>(yuvx, i), u = (pixel >> 8 & 255) - 128, v = (pixel >> 16 & 255) - 128;
    const int luma = Scale(((pixel & 255) - matrix.black) * kLumaScale, matrix.luma_gain);
    const auto channel = [&](const ChromaTerm& term) -> uint32_t {
      return std::clamp(luma + Scale(term.u * u + term.v * v, term.gain), 0, 255);
    };
    Write(rgb, i,
          channel(matrix.channels[0]) | channel(matrix.channels[1]) << 8 | channel(matrix.channels[2]) << 16 |
              0xff000000);
  }
}

constexpr int kHalfWeight = 1 << (kWeightBits - 1);

inline void BlendRows(Blend blend, Out out, Count bytes) {
  constexpr Count kRun = 64;
  for (Count at = 0; at < bytes; at += kRun) {
    const Count run = std::min(kRun, bytes - at);
    std::array<int32_t, kRun> sums{};
    for (int row = 0; row < blend.count; ++row) {
      for (Count i = 0; i < run; ++i) sums[i] += blend.rows[row][at + i] * blend.weights[row];
    }
    for (Count i = 0; i < run; ++i)
      out[at + i] = static_cast<uint8_t>((sums[i] + kHalfWeight) >> kWeightBits);
  }
}

inline void ResampleRow(In in, Out out, Count pixels, Resampling filter) {
  for (Count i = 0; i < pixels; ++i, filter.weights += filter.taps) {
    const uint8_t* from = in + Count{4} * filter.starts[i];
    std::array<int32_t, 4> sums{};
    for (Count tap = 0; tap < filter.taps; ++tap) {
      for (int byte = 0; byte < 4; ++byte) sums[byte] += from[4 * tap + byte] * filter.weights[tap];
    }
    for (int byte = 0; byte < 4; ++byte)
      out[4 * i + byte] = static_cast<uint8_t>((sums[byte] + kHalfWeight) >> kWeightBits);
  }
}

// Adding first leaves a compiler nothing to fuse, so every processor rounds alike.
inline float Normalise(int level, float bias, float gain) {
  return (static_cast<float>(level) + bias) * gain;
}

inline void ToPlanarFloatsRow(In rgb, float* __restrict out, Count plane, Count pixels, Normal normal) {
  for (int channel = 0; channel < 3; ++channel, out += plane) {
    for (Count i = 0; i < pixels; ++i)
      out[i] =
          Normalise(Read<int32_t>(rgb, i) >> (8 * channel) & 255, normal.bias[channel], normal.gain[channel]);
  }
}

inline void ToPackedFloatsRow(In rgb24, float* __restrict out, Count pixels, Normal normal) {
  // Eight pixels fill whole vectors, so no compiler has to sort the channels.
  constexpr Count kRun = 24;
  std::array<float, kRun> bias{}, gain{};
  for (Count i = 0; i < kRun; ++i) {
    bias[i] = normal.bias[i % 3];
    gain[i] = normal.gain[i % 3];
  }
  const auto run = [&](Count at, Count count) {
    for (Count i = 0; i < count; ++i) out[at + i] = Normalise(rgb24[at + i], bias[i], gain[i]);
  };
  Count at = 0;
  for (; at + kRun <= 3 * pixels; at += kRun) run(at, kRun);
  run(at, 3 * pixels - at);
}

inline void AdjustRow(In in, In background, Out out, Out clipping, Count bytes, Levels levels) {
  for (Count i = 0; i < bytes; ++i) {
    const int32_t level = (in[i] - background[i]) * levels.gain + levels.offset;
    out[i] = Clamp((level + (1 << (kLevelBits - 1))) >> kLevelBits);
    clipping[i] = static_cast<uint8_t>((level < 0 ? kUnder : 0) | (level > 255 << kLevelBits ? kOver : 0));
  }
}

template <int kChannels>
inline Clipped CountClippedPixels(In clipping, Count pixels) {
  // A row is short enough for words, which take half the lanes.
  uint16_t under = 0, over = 0;
  for (Count i = 0; i < pixels; ++i) {
    uint8_t any = 0;
    for (int channel = 0; channel < kChannels; ++channel) any |= clipping[kChannels * i + channel];
    under += any & kUnder;
    over += any / kOver;
  }
  return {under, over};
}

inline Clipped CountClippedRow(In clipping, Count pixels, int channels) {
  return channels == 1 ? CountClippedPixels<1>(clipping, pixels) : CountClippedPixels<3>(clipping, pixels);
}

inline void SlideRow(In entering, In leaving, int32_t* __restrict sums, Count bytes) {
  for (Count i = 0; i < bytes; ++i) sums[i] += entering[i] - leaving[i];
}

// `share` is twice that of one sample, so that rounding needs no sum of floats for a compiler to fuse.
inline void BoxMeansRow(const uint32_t* __restrict totals, Count span, Out out, Count bytes, float share) {
  for (Count i = 0; i < bytes; ++i) {
    const auto sum = static_cast<int32_t>(totals[i + span] - totals[i]);
    out[i] = static_cast<uint8_t>((static_cast<int32_t>(static_cast<float>(sum) * share) + 1) >> 1);
  }
}

template <int kBytes>
inline void TransposeSamples(Transposition job) {
  for (Count column = 0; column < job.columns; ++column) {
    In in = job.in + column * kBytes;
    Out out = job.out + column * job.out_stride;
    for (Count row = 0; row < job.rows; ++row)
      std::memcpy(out + row * kBytes, in + row * job.in_stride, kBytes);
  }
}

inline void Transpose(Transposition job, int bytes) {
  if (bytes == 1) return TransposeSamples<1>(job);
  if (bytes == 2) return TransposeSamples<2>(job);
  if (bytes == 3) return TransposeSamples<3>(job);
  TransposeSamples<4>(job);
}

template <int kBytes>
inline void MirrorSamples(In in, Out out, Count samples) {
  for (Count i = 0; i < samples; ++i) std::memcpy(out + i * kBytes, in + (samples - 1 - i) * kBytes, kBytes);
}

inline void MirrorRow(In in, Out out, Count samples, int bytes) {
  if (bytes == 1) return MirrorSamples<1>(in, out, samples);
  if (bytes == 2) return MirrorSamples<2>(in, out, samples);
  if (bytes == 3) return MirrorSamples<3>(in, out, samples);
  MirrorSamples<4>(in, out, samples);
}

// A set with the simple kernels passed through `Build`, which compiles one for an instruction set.
template <template <auto> class Build>
constexpr Kernels MakeKernels(const char* name) {
  return {name,
          YuvToRgbRow,
          PackedToRgbRow,
          PackedTo420Rows,
          Rgb16ToRgbRow,
          ShuffleRow,
          Build<RgbToLumaRow>::Run,
          Build<RgbToChromaRow>::Run,
          Build<DemosaicRow>::Run,
          Build<ExpandRangeRow>::Run,
          Build<ZipRow>::Run,
          Build<UnzipRow>::Run,
          Build<AverageRow>::Run,
          Build<RescaleRow>::Run,
          Build<NarrowRow>::Run,
          Build<NarrowMipiRow>::Run,
          Build<WidenRow>::Run,
          Build<JoinYuvxRow>::Run,
          Build<SplitYuvxRow>::Run,
          Build<YuvxToRgbRow>::Run,
          BlendRows,
          ResampleRow,
          Build<ToPlanarFloatsRow>::Run,
          Build<ToPackedFloatsRow>::Run,
          Build<AdjustRow>::Run,
          Build<CountClippedRow>::Run,
          Build<SlideRow>::Run,
          Build<BoxMeansRow>::Run,
          Transpose,
          MirrorRow};
}

}  // namespace meteorcap::pixel::portable
