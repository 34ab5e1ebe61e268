#pragma once

#include "block.h"
#include "request.h"

namespace meteorcap::pixel {

// Moves on from `at` in a scan, to shortly before its first marker that is no restart, or before its end.
size_t SkipCodedData(const Plane& jpeg, size_t at);

// Fills the target from the JPEG in the source's first plane, or from the top and bottom fields in its first
// two. The source has the size that the headers give, and its format is not read. A YUV colour space in it
// replaces JFIF's, where the JPEG decodes to planes. Safe on any thread.
void DecodeJpeg(Request request);

// A picture on its way to being a JPEG.
class JpegEncoder {
 public:
  // Converts the crop into memory of its own, so the source may go once this returns.
  explicit JpegEncoder(Request request);

  // Safe on any thread. The bytes last as long as the encoder.
  Plane Encode(int quality);

 private:
  Target picture_;
  Block pixels_;
  Block jpeg_;
};

}  // namespace meteorcap::pixel
