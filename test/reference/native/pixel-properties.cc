// Runs seeded random conversions on every usable kernel set, and fails if one differs from the portable set.
// Each buffer is a heap block of exactly the least size, so AddressSanitizer sees any stray access.
// Usage: pixel-properties CASES. Prints the sets, the counts, and a digest of all output.
#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

#include "../../../native/pixel/convert.h"
#include "../../../native/pixel/errors.h"
#include "../../../native/pixel/levels.h"

namespace {

using namespace meteorcap::pixel;
using Bytes = std::vector<uint8_t>;

constexpr std::array<const char*, 11> kTargets = {"rgba",     "bgra",    "rgb24",   "gray",
                                                  "yuv420p",  "nv12",    "yuyv422", "yuv422p",
                                                  "gray16le", "rgb_chw", "bgr_hwc"};

// Uses the engine's own numbers, which unlike a distribution's are the same everywhere.
struct Dice {
  int Below(int limit) { return static_cast<int>(engine() % limit); }
  bool OneIn(int odds) { return Below(odds) == 0; }
  ColorSpace Color() { return {static_cast<Matrix>(Below(4)), OneIn(2)}; }

  std::mt19937 engine{5};
};

struct Case {
  Case(Dice& dice, const Format& format, const Format& target) {
    Source& source = request.source;
    const bool turns = dice.OneIn(4);
    // Only a tall picture has several bands, and fills a transposing kernel's squares.
    const bool tall = turns && dice.OneIn(5);
    const int width = 1 + dice.Below(dice.OneIn(5) ? 8 : tall ? 70 : 260);
    source = {&format, width, 1 + dice.Below(tall ? 210 : 11), dice.Color(), dice.OneIn(2), {}};
    Crop& crop = request.crop = {0, 0, source.width, source.height};
    if (dice.OneIn(2)) {
      crop.left = dice.Below(std::min(source.width, 9));
      crop.top = dice.Below(source.height);
      crop.width -= crop.left + dice.Below(std::min(source.width - crop.left, 4));
      crop.height = 1 + dice.Below(source.height - crop.top);
    }
    request.target =
        WholeTarget(target, dice.OneIn(3) ? dice.Color() : source.color, crop.width, crop.height);
    request.target.normal = {{0, -116.3F, 3}, {1 / 255.0F, 0.0175F, 2}};
    if (turns) request.target.turn = {dice.OneIn(2), dice.OneIn(2), dice.OneIn(2)};
    if (dice.OneIn(2)) Resize(dice, tall ? 140 : 14);
    for (int index = 0; index < format.PlaneCount(); ++index) {
      const size_t row = format.RowBytes(index, source.width);
      const size_t stride = row + (dice.OneIn(2) ? 0 : dice.Below(40));
      planes[index] = Bytes(stride * (format.RowCount(index, source.height) - 1) + row);
      for (uint8_t& byte : planes[index]) byte = dice.OneIn(8) ? 255 * dice.Below(2) : dice.Below(256);
      source.planes[index] = {planes[index].data(), planes[index].size(), stride};
    }
  }

  void Resize(Dice& dice, int most_rows) {
    Target& target = request.target;
    target.inner = {0, 0, 1 + dice.Below(dice.OneIn(3) ? 8 : 200), 1 + dice.Below(most_rows)};
    const int margin = dice.OneIn(2) ? 1 : 5;
    target.width = (target.inner.left = dice.Below(margin)) + target.inner.width;
    target.height = (target.inner.top = dice.Below(margin)) + target.inner.height;
    target.width += dice.Below(margin);
    target.background = dice.Below(256);
  }

  // Breaks one promise. The conversion may refuse or succeed, but must stay within its buffers.
  void Spoil(Dice& dice) {
    const int index = dice.Below(request.source.format->PlaneCount());
    Plane& plane = request.source.planes[index];
    const std::array<int*, 10> numbers = {&request.source.width,       &request.source.height,
                                          &request.crop.left,          &request.crop.top,
                                          &request.crop.width,         &request.crop.height,
                                          &request.target.width,       &request.target.inner.left,
                                          &request.target.inner.width, &request.target.inner.height};
    const std::array<int, 8> wild = {-1, 0, 1, 12, 300, kMaxSide + 1, INT32_MAX, INT32_MIN};
    int& number = *numbers[dice.Below(10)];
    if (dice.OneIn(3)) {
      planes[index] = Bytes(planes[index].begin(), planes[index].end() - 1);
      plane = {planes[index].data(), planes[index].size(), plane.stride};
    } else if (dice.OneIn(2)) {
      plane.stride = wild[dice.Below(8)];
    } else {
      number = wild[dice.Below(8)];
    }
  }

  // The output starts `offset` bytes into a block of `fill`, so an unwritten byte differs between runs.
  Bytes Run(const Kernels& kernels, int offset, uint8_t fill) {
    Bytes block(offset + CheckSource(request), fill);
    request.target.data = block.data() + offset;
    request.target.size = block.size() - offset;
    Convert(request, kernels);
    for (int i = 0; i < offset; ++i) {
      if (block[i] != fill) std::abort();
    }
    return {block.begin() + offset, block.end()};
  }

  Request request;
  std::array<Bytes, kMaxPlanes> planes;
};

// Smooths a random picture, and adjusts it against the result. The counts follow the bytes.
Bytes RunLevels(Dice dice, const Kernels& kernels) {
  const int width = 1 + dice.Below(150), height = 1 + dice.Below(9), channels = dice.OneIn(2) ? 1 : 3;
  Bytes in(width * height * channels), soft(in.size()), out(in.size());
  for (uint8_t& byte : in) byte = dice.Below(256);
  const Picture picture{{in.data(), in.size(), 0}, width, height, channels};
  Smooth(picture, 1 + 2 * dice.Below(20), soft.data(), soft.size(), kernels);
  const int gain = dice.Below(40000) - 9000;
  const Clipped clipped = Adjust(picture, {soft.data(), soft.size(), 0}, {gain, dice.Below(1 << 20)},
                                 out.data(), out.size(), kernels);
  const uint32_t darkest =
      channels == 1 ? Histograms(picture, {width / 2, 0, width - width / 2, height})[0] : 0;
  for (const uint32_t count : {clipped.under, clipped.over, darkest})
    out.push_back(static_cast<uint8_t>(count));
  return out;
}

}  // namespace

int main(int argc, char** argv) {
  const int cases = argc > 1 ? std::atoi(argv[1]) : 0;
  const std::vector<Kernels> sets = UsableKernels();
  std::vector<Format> formats = AllFormats();
  while (formats.back().family == Family::kTensor) formats.pop_back();
  Dice dice;
  uint32_t digest = 0;
  int refused = 0;
  for (int index = 0; index < cases; ++index) {
    const Format& from = formats[index % formats.size()];
    const char* to = kTargets[index / formats.size() % kTargets.size()];
    Case test(dice, from, FindFormat(to));
    if (dice.OneIn(6)) test.Spoil(dice);
    const int offset = dice.Below(64) & (test.request.target.format->family == Family::kTensor ? ~3 : ~0);
    try {
      const Bytes expected = test.Run(PortableKernels(), 0, 0);
      for (const uint8_t byte : expected) digest = digest * 31 + byte;
      for (const Kernels& set : sets) {
        if (test.Run(set, offset, 0xa5) == expected) continue;
        std::fprintf(stderr, "Case %d, %s to %s, differs on %s\n", index, from.name.data(), to, set.name);
        return 1;
      }
    } catch (const BadFrame&) {
      ++refused;
    } catch (const BadRequest&) {
      ++refused;
    }
  }
  for (int index = 0; index < cases / 50; ++index) {
    dice.engine.seed(index);
    const Bytes expected = RunLevels(dice, PortableKernels());
    for (const uint8_t byte : expected) digest = digest * 31 + byte;
    for (const Kernels& set : sets) {
      if (RunLevels(dice, set) != expected) return 1;
    }
  }
  std::printf("{\"sets\":\"");
  for (const Kernels& set : sets) std::printf("%s ", set.name);
  std::printf("\",\"converted\":%d,\"refused\":%d,\"digest\":%u}\n", cases - refused, refused, digest);
}
