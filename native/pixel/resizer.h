#pragma once

#include <vector>

#include "filter.h"
#include "row-reader.h"
#include "scratch.h"

namespace meteorcap::pixel {

// Gives the rows of the target. Source rows are blended while they are still compact, so that only one row
// for each of the target's is turned into pixels of four bytes, and those are then resampled across.
class Resizer final : public Rows {
 public:
  // `yuv` is the colour space of YUV rows. Only one form of row may be read: RGB if the target has no luma.
  Resizer(const Request& request, const Kernels& kernels, bool blue_first, ColorSpace yuv);

  void ReadRgb(int y, uint8_t* out, int pixel_bytes) override;
  YuvRow ReadYuv(int y, int slot, bool chroma) override;

 private:
  // How source rows are held for blending. k422 is a row of luma, and then one of U, V pairs.
  enum class Form : uint8_t { kPacked, k422, kYuvx, kRgb };

  Form ChooseForm() const;
  const uint8_t* SourceRow(int y);
  const uint8_t* BlendedRow(int y);
  const uint8_t* AsPixels(const uint8_t* blended);
  const uint8_t* TargetRow(int y);

  const Source& source_;
  const Target& target_;
  const int source_width_;
  const Count pairs_;
  const Kernels& wide_kernels_;
  const Kernels& target_kernels_;
  // Whether the pixels that are resampled are YUV, in the source's colour space, or else RGB.
  const bool as_yuv_;
  const YuvToRgb to_rgb_;
  const RgbToYuv to_yuv_;
  RowReader reader_;
  const Form form_;
  const Count row_bytes_;
  const Filter across_;
  const Filter down_;
  std::array<uint8_t, 4> background_;
  // The source rows that the filter spans, each at its number modulo their count.
  std::vector<int> cached_rows_;
  Scratch cache_;
  std::vector<const uint8_t*> taps_;
  Scratch blended_, unpacked_, pixels_, row_;
  std::array<Scratch, 2> slots_;
};

}  // namespace meteorcap::pixel
