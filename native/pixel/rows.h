#pragma once

#include "kernels.h"

namespace meteorcap::pixel {

// A row as luma, and a U, V pair for every two pixels.
struct YuvRow {
  const uint8_t* y;
  const uint8_t* uv;
};

// The rows of a picture, in one of two forms.
class Rows {
 public:
  Rows() = default;
  Rows(const Rows&) = delete;
  Rows& operator=(const Rows&) = delete;
  virtual ~Rows() = default;

  // Writes 3 or 4 bytes a pixel.
  virtual void ReadRgb(int y, uint8_t* out, int pixel_bytes) = 0;

  // The row lasts until `slot`, 0 or 1, is used again. Without `chroma`, its `uv` means nothing.
  virtual YuvRow ReadYuv(int y, int slot, bool chroma) = 0;

  // The source's own bytes, if it is packed 4:2:2 that a kernel can read as it is, or else null.
  virtual const uint8_t* PackedRow(int /*y*/) const { return nullptr; }
};

inline Packing PackingOf(const Format& format) {
  return {format.IndexOf('Y') == 0, format.IndexOf('V') < format.IndexOf('U')};
}

}  // namespace meteorcap::pixel
