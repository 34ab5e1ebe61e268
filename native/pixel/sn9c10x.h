#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace meteorcap::pixel {

// Decodes the compressed Bayer of Sonix SN9C10x webcams a row at a time, so no whole picture is stored.
class Sn9c10xDecoder {
 public:
  Sn9c10xDecoder(const uint8_t* data, size_t size, int width);

  // Decodes as far as row `y`, starting over if that is more than a few rows back. Throws BadFrame if the
  // data ends first.
  const uint8_t* Row(int y);

 private:
  static constexpr int kRowsKept = 8;

  uint8_t* Slot(int y) { return rows_.data() + static_cast<size_t>(y % kRowsKept) * width_; }
  void DecodeRow(int y);

  const uint8_t* data_;
  size_t size_;
  int width_;
  uint64_t bit_ = 0;
  int decoded_ = 0;
  std::vector<uint8_t> rows_;
};

}  // namespace meteorcap::pixel
