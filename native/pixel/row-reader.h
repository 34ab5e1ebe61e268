#pragma once

#include <memory>
#include <optional>

#include "kernels.h"
#include "request.h"
#include "sn9c10x.h"

namespace meteorcap::pixel {

// A row as luma, and a U, V pair for every two pixels.
struct YuvRow {
  const uint8_t* y;
  const uint8_t* uv;
};

// Gives the cropped rows of any source in one of two forms, RGB or YUV. Row numbers count from the top of
// the crop. A returned pointer leads into the source where it can, and otherwise into a spare row.
class RowReader {
 public:
  // `blue_first` is the order of RGB rows, and `yuv` the colour space of YUV rows.
  RowReader(const Request& request, const Kernels& kernels, bool blue_first, ColorSpace yuv);

  // Writes 3 or 4 bytes a pixel.
  void ReadRgb(int y, uint8_t* out, int pixel_bytes);

  // The row lasts until `slot`, 0 or 1, is used again. Without `chroma`, its `uv` means nothing.
  YuvRow ReadYuv(int y, int slot, bool chroma = true);

  // The source's own bytes, if it is packed 4:2:2 that a kernel can read as it is, or else null.
  const uint8_t* PackedRow(int y) const;
  Packing packing() const { return packing_; }

  // A row for the caller's own use.
  uint8_t* Scratch() { return Spare(kCaller); }

 private:
  static constexpr int kOwnSlot = 2;

  // Spare rows of four bytes a pixel.
  enum Use { kLuma, kChroma = kLuma + 3, kA = kChroma + 3, kB, kC, kD, kE, kRgb, kRecoded, kCaller, kUses };

  uint8_t* Spare(int use) { return spare_.get() + use * spare_bytes_; }
  const uint8_t* SourceRow(int plane, int row) const;
  int ChromaRow(int row) const;

  // These take rows of the source, and give the whole pairs that cover the crop.
  YuvRow DecodeYuv(int row, int slot, bool chroma);
  void ZipChromaPlanes(int row, uint8_t* uv);
  const uint8_t* Reorder(const uint8_t* chroma, uint8_t* uv);
  void DecodeRgb(int row, uint8_t* rgb);
  void DecodeBayer(int row, uint8_t* rgb);
  const uint8_t* BorderedMosaicRow(int row, uint8_t* spare);

  Shuffle ShuffleFromSource(int pixel_bytes) const;
  void ExpandRgb(uint8_t* out, int pixel_bytes);

  const Source& source_;
  const Format& format_;
  const Crop crop_;
  const Kernels& kernels_;
  const bool blue_first_;
  const bool recode_;
  const Packing packing_;
  const YuvToRgb to_rgb_;
  const RgbToYuv to_yuv_;
  // The even column at or before the crop, how far before, and the pairs from there that cover the crop.
  const Count start_;
  const Count skip_;
  const Count pairs_;
  const Count spare_bytes_;
  std::unique_ptr<uint8_t[]> spare_;
  std::optional<Sn9c10xDecoder> sn9c10x_;
};

}  // namespace meteorcap::pixel
