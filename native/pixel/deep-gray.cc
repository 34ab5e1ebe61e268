#include "deep-gray.h"

#include <algorithm>
#include <cstring>

#include "filter.h"
#include "portable.h"
#include "turn.h"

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

// Gives the rows of a target of another size.
class WordResizer {
 public:
  WordResizer(const Request& request, WordReader& reader)
      : target_(request.target),
        width_(request.crop.width),
        across_(width_, target_.inner.width, false, 1),
        down_(request.crop.height, target_.inner.height, request.source.woven, 1),
        reader_(reader),
        words_(size_t{2} * width_),
        sums_(static_cast<size_t>(width_) + across_.taps()) {}

  void Read(int y, uint8_t* out) {
    const Crop& inner = target_.inner;
    std::memset(out, target_.background, size_t{2} * target_.width);
    if (y < inner.top || y >= inner.top + inner.height) return;
    SumRows(y - inner.top);
    for (int x = 0; x < inner.width; ++x) {
      int64_t sum = int64_t{1} << (2 * kWeightBits - 1);
      for (int tap = 0; tap < across_.taps(); ++tap)
        sum += int64_t{sums_[across_.Start(x) + tap]} * across_.Weights(x)[tap];
      portable::Write(out, inner.left + x, static_cast<uint16_t>(sum >> 2 * kWeightBits));
    }
  }

 private:
  void SumRows(int y) {
    std::fill(sums_.begin(), sums_.end(), 0);
    const Count width = width_;
    const uint8_t* words = words_.data();
    uint32_t* sums = sums_.data();
    for (int tap = 0; tap < down_.taps(); ++tap) {
      const uint32_t weight = static_cast<uint16_t>(down_.Weights(y)[tap]);
      if (weight == 0) continue;
      reader_.Read(down_.Start(y) + tap * down_.step(), words_.data());
      for (Count x = 0; x < width; ++x) sums[x] += weight * portable::Read<uint16_t>(words, x);
    }
  }

  const Target& target_;
  const int width_;
  const Filter across_;
  const Filter down_;
  WordReader& reader_;
  std::vector<uint8_t> words_;
  std::vector<uint32_t> sums_;
};

}  // namespace

void ConvertDeepGray(const Request& request, const Kernels& kernels) {
  const Count row_bytes = Count{2} * request.target.width;
  const auto write = [&](auto&& rows) {
    WriteInBands(request.target, kernels, [&](const Band& band) {
      for (int y = 0; y < band.rows; ++y) rows.Read(band.top + y, band.data + row_bytes * y);
    });
  };
  WordReader reader(request, kernels);
  request.Resizes() ? write(WordResizer(request, reader)) : write(reader);
}

}  // namespace meteorcap::pixel
