#include "levels.h"

#include <algorithm>
#include <cstdlib>

#include "errors.h"

namespace meteorcap::pixel {
namespace {

// Returns the bytes of a row.
Count CheckPicture(const Picture& picture) {
  const auto [bytes, width, height, channels] = picture;
  const bool is_sound = width >= 1 && width <= kMaxSide && height >= 1 && height <= kMaxSide &&
                        (channels == 1 || channels == 3);
  if (!is_sound || bytes.size < static_cast<size_t>(width) * height * channels)
    throw BadRequest("The picture's size is out of range.");
  return Count{width} * channels;
}

void CheckOutput(const Plane& input, size_t needed, const uint8_t* out, size_t size) {
  if (size < needed || Overlap(input, out, needed))
    throw BadRequest("Expected into to be memory of its own that holds the picture.");
}

// About the edge sample, as often as it takes.
int Reflect(int at, int size) {
  const int period = std::max(1, 2 * size - 2), within = std::abs(at) % period;
  return within < size ? within : period - within;
}

// totals[i] is the sum of the samples of one channel before i. They wrap, which their differences survive.
template <int kChannels>
void RunTotals(const int32_t* sums, uint32_t* totals, Count pixels) {
  std::array<uint32_t, kChannels> running{};
  for (Count x = 0; x < pixels; ++x, sums += kChannels) {
    for (int channel = 0; channel < kChannels; ++channel)
      totals[kChannels * (x + 1) + channel] = running[channel] += sums[channel];
  }
}

// Four tables take turns, so that a run of one level does not wait on one counter.
using Counters = std::array<std::array<uint32_t, 256>, 4>;

void CountLevels(const uint8_t* levels, Count count, Counters& counters) {
  Count i = 0;
  for (; i + 4 <= count; i += 4) {
    for (int table = 0; table < 4; ++table) ++counters[table][levels[i + table]];
  }
  for (; i < count; ++i) ++counters[0][levels[i]];
}

}  // namespace

void Smooth(const Picture& picture, int side, uint8_t* out, size_t size, const Kernels& kernels) {
  const Count row = CheckPicture(picture), channels = picture.channels;
  CheckOutput(picture.bytes, row * picture.height, out, size);
  if (side < 1 || side > kMaxBox || side % 2 == 0)
    throw BadRequest("The side of the square is out of range.");
  const int reach = side / 2, width = picture.width;
  const auto source = [&](int y) { return picture.bytes.data + row * Reflect(y, picture.height); };
  const std::vector<uint8_t> black(row);
  std::vector<int32_t> padded(row + 2 * channels * reach);
  std::vector<uint32_t> totals(padded.size() + channels);
  std::vector<std::array<Count, 2>> mirrored;
  for (int distance = 1; distance <= reach; ++distance) {
    for (const int x : {-distance, width - 1 + distance})
      mirrored.push_back({x * channels, Reflect(x, width) * channels});
  }
  int32_t* sums = &padded[channels * reach];
  for (int y = -reach - 1; y < reach; ++y) kernels.slide(source(y), black.data(), sums, row);
  for (int y = 0; y < picture.height; ++y) {
    kernels.slide(source(y + reach), source(y - reach - 1), sums, row);
    for (const auto& [to, from] : mirrored) std::copy_n(sums + from, channels, sums + to);
    (channels == 1 ? RunTotals<1> : RunTotals<3>)(padded.data(), totals.data(), width + 2 * reach);
    kernels.box_means(totals.data(), side * channels, out + row * y, row,
                      2.0F / static_cast<float>(side * side));
  }
}

Clipped Adjust(const Picture& picture, Plane background, Levels levels, uint8_t* out, size_t size,
               const Kernels& kernels) {
  const Count row = CheckPicture(picture);
  for (const Plane& input : {picture.bytes, background}) CheckOutput(input, row * picture.height, out, size);
  if (background.size > 0) CheckPicture({background, picture.width, picture.height, picture.channels});
  constexpr int64_t kMostGain = 1000 << kLevelBits;
  if (std::abs(int64_t{levels.gain}) > kMostGain || std::abs(int64_t{levels.offset}) > 255 * kMostGain) {
    throw BadRequest("The gain or the offset is out of range.");
  }
  const std::vector<uint8_t> black(row);
  std::vector<uint8_t> clipping(row);
  Clipped total{};
  for (Count at = 0; at < row * picture.height; at += row) {
    kernels.adjust(picture.bytes.data + at, background.size > 0 ? background.data + at : black.data(),
                   out + at, clipping.data(), row, levels);
    const Clipped clipped = kernels.count_clipped(clipping.data(), picture.width, picture.channels);
    total = {total.under + clipped.under, total.over + clipped.over};
  }
  return total;
}

std::array<uint32_t, 512> Histograms(const Picture& picture, Crop area) {
  const Count row = CheckPicture(picture);
  if (picture.channels != 1 || !Holds(picture.width, picture.height, area))
    throw BadRequest("The area is out of range.");
  std::array<Counters, 2> counters{};
  for (int y = 0; y < picture.height; ++y) {
    const uint8_t* levels = picture.bytes.data + row * y;
    const Count inside = y >= area.top && y - area.top < area.height ? area.width : 0;
    CountLevels(levels, area.left, counters[1]);
    CountLevels(levels + area.left, inside, counters[0]);
    CountLevels(levels + area.left + inside, row - area.left - inside, counters[1]);
  }
  std::array<uint32_t, 512> histograms{};
  for (size_t at = 0; at < histograms.size(); ++at) {
    for (const auto& table : counters[at / 256]) histograms[at] += table[at % 256];
  }
  return histograms;
}

}  // namespace meteorcap::pixel
