#pragma once

#include <optional>

#include "kernels.h"
#include "request.h"
#include "rows.h"
#include "scratch.h"
#include "sn9c10x.h"

namespace meteorcap::pixel {

// Gives the cropped rows of any source in one of two forms, RGB or YUV. Row numbers count from the top of
// the crop. A returned pointer leads into the source where it can, and otherwise into a spare row.
class RowReader final : public Rows {
 public:
  // `blue_first` is the order of RGB rows, and `yuv` the colour space of YUV rows.
  RowReader(const Request& request, const Kernels& kernels, bool blue_first, ColorSpace yuv);

  void ReadRgb(int y, uint8_t* out, int pixel_bytes) override;
  YuvRow ReadYuv(int y, int slot, bool chroma) override;
  const uint8_t* PackedRow(int y) const override;

  // For a 4:4:4 source: writes Y, U, V and a filler for each pixel, in the source's own colour space.
  void ReadYuvx(int y, uint8_t* yuvx) { DecodeYuvx(crop_.top + y, crop_.left, crop_.width, yuvx); }

 private:
  static constexpr int kOwnSlot = 2;
  static constexpr int kNarrowRows = 4;

  // Spare rows of four bytes a pixel.
  enum Use { kLuma, kChroma = kLuma + 3, kA = kChroma + 3, kB, kC, kD, kE, kRgb, kRecoded, kYuvx, kUses };

  uint8_t* Spare(int use) { return spare_.data() + use * spare_bytes_; }
  // Deep samples come narrowed to 8 bits, in memory that lasts for kNarrowRows calls.
  const uint8_t* SourceRow(int plane, int row);
  int ChromaRow(int row) const;

  // These take rows of the source, and give the whole pairs that cover the crop.
  YuvRow DecodeYuv(int row, int slot, bool chroma);
  void ZipChromaPlanes(int row, uint8_t* uv);
  const uint8_t* Reorder(const uint8_t* chroma, uint8_t* uv);
  void DecodeYuvx(int row, Count left, Count pixels, uint8_t* yuvx);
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
  Scratch spare_;
  std::vector<uint8_t> narrow_;
  size_t narrow_turn_ = 0;
  std::optional<Sn9c10xDecoder> sn9c10x_;
};

}  // namespace meteorcap::pixel
