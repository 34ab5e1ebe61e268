#include "sn9c10x.h"

#include <algorithm>
#include <array>
#include <string>

#include "errors.h"

namespace meteorcap::pixel {
namespace {

enum class Action : uint8_t { kAdd, kSet, kSkip };

struct Code {
  uint8_t bits = 0;
  Action action = Action::kAdd;
  int16_t value = 0;
};

// The code that each run of eight bits starts with.
constexpr std::array<Code, 256> kCodes = [] {
  std::array<Code, 256> codes{};
  const auto define = [&codes](int prefix, int prefix_bits, Code code) {
    const int spare = 8 - prefix_bits;
    for (int rest = 0; rest < 1 << spare; ++rest) codes[prefix << spare | rest] = code;
  };
  define(0b0, 1, {1, Action::kAdd, 0});
  define(0b100, 3, {3, Action::kAdd, 4});
  define(0b101, 3, {3, Action::kAdd, -4});
  define(0b1101, 4, {4, Action::kAdd, 11});
  define(0b1111, 4, {4, Action::kAdd, -11});
  define(0b11001, 5, {5, Action::kAdd, 20});
  define(0b110000, 6, {6, Action::kAdd, -20});
  define(0b110001, 6, {8, Action::kSkip, 0});
  for (int level = 0; level < 16; ++level) {
    define(0b11100000 | level, 8, {8, Action::kSet, static_cast<int16_t>(level << 4)});
  }
  return codes;
}();

// The eight bits from `bit` on, with zeros for those past the end.
uint8_t Peek(const uint8_t* data, size_t size, uint64_t bit) {
  const uint64_t at = bit / 8;
  const int window = (at < size ? data[at] << 8 : 0) | (at + 1 < size ? data[at + 1] : 0);
  return static_cast<uint8_t>(window >> (8 - bit % 8));
}

}  // namespace

Sn9c10xDecoder::Sn9c10xDecoder(const uint8_t* data, size_t size, int width)
    : data_(data), size_(size), width_(width), rows_(static_cast<size_t>(width) * kRowsKept) {}

const uint8_t* Sn9c10xDecoder::Row(int y) {
  if (y < decoded_ - kRowsKept) bit_ = decoded_ = 0;
  while (decoded_ <= y) DecodeRow(decoded_++);
  return Slot(y);
}

void Sn9c10xDecoder::DecodeRow(int y) {
  uint8_t* row = Slot(y);
  // The neighbours of the same colour are two pixels away.
  const uint8_t* above = y < 2 ? nullptr : Slot(y - 2);
  uint64_t bit = bit_;
  int x = 0;
  for (; above == nullptr && x < std::min(width_, 2); ++x, bit += 8) row[x] = Peek(data_, size_, bit);
  while (x < width_) {
    const Code code = kCodes[Peek(data_, size_, bit)];
    bit += code.bits;
    if (code.action == Action::kSkip) continue;
    const int reference = above == nullptr ? row[x - 2] : x < 2 ? above[x] : (row[x - 2] + above[x]) / 2;
    const int value = code.action == Action::kSet ? code.value : reference + code.value;
    row[x++] = static_cast<uint8_t>(std::clamp(value, 0, 255));
  }
  if (bit > uint64_t{size_} * 8) {
    throw BadFrame("The sn9c10x data ends in row " + std::to_string(y) + ", so the frame is truncated.");
  }
  bit_ = bit;
}

}  // namespace meteorcap::pixel
