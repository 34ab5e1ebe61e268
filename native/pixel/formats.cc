#include "formats.h"

#include <string>

#include "errors.h"

namespace meteorcap::pixel {

const std::vector<Format>& AllFormats() {
  // Never freed: a conversion may still be running on another thread while the process exits.
  static const auto* const formats = new std::vector<Format>{
      {"yuyv422", Family::kPacked, "YUYV", 2},
      {"uyvy422", Family::kPacked, "UYVY", 2},
      {"yvyu422", Family::kPacked, "YVYU", 2},
      {"vyuy422", Family::kPacked, "VYUY", 2},
      {"uyvy422_signed", Family::kPacked, "UYVY", 2, 1, true},
      {"yuv422p", Family::kPlanar, "YUV", 2},
      {"yuv422p_signed", Family::kPlanar, "YUV", 2, 1, true},
      {"yuv420p", Family::kPlanar, "YUV", 2, 2},
      {"yvu420p", Family::kPlanar, "YVU", 2, 2},
      {"yuv411p", Family::kPlanar, "YUV", 4},
      {"yuv410p", Family::kPlanar, "YUV", 4, 4},
      {"nv12", Family::kSemiPlanar, "YUV", 2, 2},
      {"nv21", Family::kSemiPlanar, "YVU", 2, 2},
      {"nv16", Family::kSemiPlanar, "YUV", 2},
      {"yuv422p_fields", Family::kPerField, "YUVUV", 2, 2},
      {"yuv422p_fields_signed", Family::kPerField, "YUVUV", 2, 2, true},
      {"gray", Family::kGray, "H"},
      {"gray16le", Family::kGray, "LH"},
      {"gray16be", Family::kGray, "HL"},
      {"rgb555le", Family::kRgb16, "LH", 1, 1, false, 5},
      {"rgb555be", Family::kRgb16, "HL", 1, 1, false, 5},
      {"rgb565le", Family::kRgb16, "LH", 1, 1, false, 6},
      {"rgb565be", Family::kRgb16, "HL", 1, 1, false, 6},
      {"rgb24", Family::kRgb, "RGB"},
      {"bgr24", Family::kRgb, "BGR"},
      {"rgba", Family::kRgb, "RGBA"},
      {"bgra", Family::kRgb, "BGRA"},
      {"argb", Family::kRgb, "ARGB"},
      {"abgr", Family::kRgb, "ABGR"},
      {"rgb0", Family::kRgb, "RGBx"},
      {"bgr0", Family::kRgb, "BGRx"},
      {"0rgb", Family::kRgb, "xRGB"},
      {"0bgr", Family::kRgb, "xBGR"},
      {"gb0r", Family::kRgb, "GBxR"},
      {"r0bg", Family::kRgb, "RxBG"},
      {"bayer_bggr8", Family::kBayer, "BGGR"},
      {"bayer_gbrg8", Family::kBayer, "GBRG"},
      {"bayer_grbg8", Family::kBayer, "GRBG"},
      {"bayer_rggb8", Family::kBayer, "RGGB"},
      {"sn9c10x", Family::kSn9c10x, "BGGR"},
  };
  return *formats;
}

const Format& FindFormat(std::string_view name) {
  for (const Format& format : AllFormats()) {
    if (format.name == name) return format;
  }
  throw BadRequest("No kernel reads the format " + std::string(name) + ".");
}

int Format::IndexOf(char component) const {
  const size_t index = order.find(component);
  return index == std::string_view::npos ? -1 : static_cast<int>(index);
}

int Format::PlaneCount() const {
  if (family == Family::kPlanar || family == Family::kPerField) return static_cast<int>(order.size());
  return family == Family::kSemiPlanar ? 2 : 1;
}

size_t Format::RowBytes(int plane, int width) const {
  const size_t pixels = width;
  const size_t samples = (pixels + across - 1) / across;
  if (plane > 0) return family == Family::kSemiPlanar ? samples * 2 : samples;
  switch (family) {
    case Family::kPacked:
      return samples * 4;
    case Family::kGray:
    case Family::kRgb:
    case Family::kRgb16:
      return pixels * PixelBytes();
    default:
      return pixels;
  }
}

int Format::RowCount(int plane, int height) const { return plane == 0 ? height : (height + down - 1) / down; }

}  // namespace meteorcap::pixel
