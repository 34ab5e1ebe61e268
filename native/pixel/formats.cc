#include "formats.h"

#include <string>

#include "errors.h"

namespace meteorcap::pixel {
namespace {

Format Deep(std::string_view name, Family family, std::string_view order, Depth depth, int shared = 1) {
  return {name, family, order, shared, shared, false, 0, depth};
}

}  // namespace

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
      {"yuv444p", Family::kPlanar, "YUV"},
      {"nv24", Family::kSemiPlanar, "YUV"},
      {"nv42", Family::kSemiPlanar, "YVU"},
      {"yuv24", Family::kPacked444, "YUV"},
      {"vuya", Family::kPacked444, "VUYx"},
      {"vuyx", Family::kPacked444, "VUYx"},
      {"ayuv", Family::kPacked444, "xYUV"},
      {"z16", Family::kGray, "LH"},
      Deep("p010le", Family::kSemiPlanar, "YUV", Depth::k16, 2),
      Deep("gray10le", Family::kGray, "H", Depth::k10),
      Deep("gray12le", Family::kGray, "H", Depth::k12),
      Deep("gray10_mipi", Family::kGray, "H", Depth::kMipi10),
      Deep("bayer_bggr10le", Family::kBayer, "BGGR", Depth::k10),
      Deep("bayer_gbrg10le", Family::kBayer, "GBRG", Depth::k10),
      Deep("bayer_grbg10le", Family::kBayer, "GRBG", Depth::k10),
      Deep("bayer_rggb10le", Family::kBayer, "RGGB", Depth::k10),
      Deep("bayer_bggr12le", Family::kBayer, "BGGR", Depth::k12),
      Deep("bayer_gbrg12le", Family::kBayer, "GBRG", Depth::k12),
      Deep("bayer_grbg12le", Family::kBayer, "GRBG", Depth::k12),
      Deep("bayer_rggb12le", Family::kBayer, "RGGB", Depth::k12),
      Deep("bayer_bggr16le", Family::kBayer, "BGGR", Depth::k16),
      Deep("bayer_gbrg16le", Family::kBayer, "GBRG", Depth::k16),
      Deep("bayer_grbg16le", Family::kBayer, "GRBG", Depth::k16),
      Deep("bayer_rggb16le", Family::kBayer, "RGGB", Depth::k16),
      Deep("bayer_bggr10_mipi", Family::kBayer, "BGGR", Depth::kMipi10),
      Deep("bayer_gbrg10_mipi", Family::kBayer, "GBRG", Depth::kMipi10),
      Deep("bayer_grbg10_mipi", Family::kBayer, "GRBG", Depth::kMipi10),
      Deep("bayer_rggb10_mipi", Family::kBayer, "RGGB", Depth::kMipi10),
      {"rgb_chw", Family::kTensor, "RGB"},
      {"bgr_chw", Family::kTensor, "BGR"},
      {"rgb_hwc", Family::kTensor, "RGB", 3},
      {"bgr_hwc", Family::kTensor, "BGR", 3},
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

size_t Format::NarrowRowBytes(int plane, int width) const {
  const size_t pixels = width;
  const size_t samples = (pixels + across - 1) / across;
  if (plane > 0) return family == Family::kSemiPlanar ? samples * 2 : samples;
  switch (family) {
    case Family::kPacked:
      return samples * 4;
    case Family::kTensor:
      return pixels * 3 * sizeof(float);
    case Family::kPacked444:
    case Family::kGray:
    case Family::kRgb:
    case Family::kRgb16:
      return pixels * PixelBytes();
    default:
      return pixels;
  }
}

size_t Format::RowBytes(int plane, int width) const {
  const size_t samples = NarrowRowBytes(plane, width);
  return depth == Depth::k8 ? samples : depth == Depth::kMipi10 ? (samples + 3) / 4 * 5 : 2 * samples;
}

int Format::RowCount(int plane, int height) const { return plane == 0 ? height : (height + down - 1) / down; }

uint64_t Format::PlaneBytes(int plane, int width, int height) const {
  return uint64_t{RowBytes(plane, width)} * RowCount(plane, height);
}

uint64_t Format::PictureBytes(int width, int height) const {
  uint64_t bytes = 0;
  for (int plane = 0; plane < PlaneCount(); ++plane) bytes += PlaneBytes(plane, width, height);
  return bytes;
}

}  // namespace meteorcap::pixel
