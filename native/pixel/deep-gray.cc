#include "deep-gray.h"

#include <algorithm>
#include <cstring>

#include "filter.h"
#include "portable.h"

namespace meteorcap::pixel {
namespace {

// Gives the cropped rows as words that span all 16 bits.
class WordReader {
 public:
  WordReader(const Request& request, const Kernels& kernels)
      : source_(request.source), crop_(request.crop), kernels_(kernels), words_(size_t{2} * crop_.width) {}

  void Read(int y, uint8_t* out) {
    const Format& format = *source_.format;
    const uint8_t* in = source_.planes[0].Row(crop_.top + y);
    const Count width = crop_.width, left = crop_.left;
    if (format.depth == Depth::kMipi10) {
      for (Count x = left; x < left + width; ++x) {
        const uint8_t* quad = in + x / 4 * 5;
        portable::Write(words_.data(), x - left,
                        static_cast<uint16_t>(quad[x % 4] << 2 | (quad[4] >> x % 4 * 2 & 3)));
      }
      kernels_.widen(words_.data(), out, width, 10);
    } else if (format.depth != Depth::k8) {
      kernels_.widen(in + 2 * left, out, width, static_cast<int>(format.depth));
    } else if (format.IndexOf('H') == 0) {
      kernels_.unzip(in + 2 * left, words_.data(), words_.data() + width, width);
      kernels_.zip(words_.data() + width, words_.data(), out, width);
    } else {
      std::memcpy(out, in + 2 * left, 2 * width);
    }
  }

 private:
  const Source& source_;
  const Crop crop_;
  const Kernels& kernels_;
  std::vector<uint8_t> words_;
};

void ResizeWords(const Request& request, WordReader& reader) {
  const auto& [source, crop, target] = request;
  const Crop& inner = target.inner;
  const Filter across(crop.width, inner.width, false, 1), down(crop.height, inner.height, source.woven, 1);
  std::vector<uint8_t> words(size_t{2} * crop.width);
  std::vector<uint32_t> sums(static_cast<size_t>(crop.width) + across.taps());
  std::memset(target.data, target.background, size_t{2} * target.width * target.height);
  for (int y = 0; y < inner.height; ++y) {
    std::fill(sums.begin(), sums.end(), 0);
    for (int tap = 0; tap < down.taps(); ++tap) {
      const uint32_t weight = static_cast<uint16_t>(down.Weights(y)[tap]);
      if (weight == 0) continue;
      reader.Read(down.Start(y) + tap * down.step(), words.data());
      for (Count x = 0; x < crop.width; ++x) sums[x] += weight * portable::Read<uint16_t>(words.data(), x);
    }
    uint8_t* out = target.data + 2 * (Count{inner.top + y} * target.width + inner.left);
    for (int x = 0; x < inner.width; ++x) {
      int64_t sum = int64_t{1} << (2 * kWeightBits - 1);
      for (int tap = 0; tap < across.taps(); ++tap)
        sum += int64_t{sums[across.Start(x) + tap]} * across.Weights(x)[tap];
      portable::Write(out, x, static_cast<uint16_t>(sum >> 2 * kWeightBits));
    }
  }
}

}  // namespace

void ConvertDeepGray(const Request& request, const Kernels& kernels) {
  WordReader reader(request, kernels);
  if (request.Resizes()) return ResizeWords(request, reader);
  const Target& target = request.target;
  for (int y = 0; y < target.height; ++y) reader.Read(y, target.data + Count{2} * target.width * y);
}

}  // namespace meteorcap::pixel
