#include "row-reader.h"

#include <algorithm>
#include <cstring>

namespace meteorcap::pixel {

RowReader::RowReader(const Request& request, const Kernels& kernels, bool blue_first, ColorSpace yuv)
    : source_(request.source),
      format_(*source_.format),
      crop_(request.crop),
      kernels_(kernels),
      blue_first_(blue_first),
      recode_(!format_.HasLuma() || !(yuv == source_.color)),
      packing_(PackingOf(format_)),
      to_rgb_(MakeYuvToRgb(source_.color, blue_first)),
      to_yuv_(MakeRgbToYuv(yuv)),
      start_(crop_.left & ~1),
      skip_(crop_.left & 1),
      pairs_((skip_ + crop_.width + 1) / 2),
      spare_bytes_((pairs_ / 8 + 1) * 64),
      spare_(spare_bytes_ * kUses) {
  if (format_.depth != Depth::k8) narrow_.resize(kNarrowRows * (static_cast<size_t>(source_.width) + 4));
  if (format_.family == Family::kSn9c10x) {
    sn9c10x_.emplace(source_.planes[0].data, source_.planes[0].size, source_.width);
  }
}

const uint8_t* RowReader::SourceRow(int plane, int row) {
  const uint8_t* stored = source_.planes[plane].Row(row);
  if (format_.depth == Depth::k8) return stored;
  uint8_t* narrow = narrow_.data() + narrow_turn_++ % kNarrowRows * (narrow_.size() / kNarrowRows);
  const auto samples = static_cast<Count>(format_.NarrowRowBytes(plane, source_.width));
  if (format_.depth == Depth::kMipi10) {
    kernels_.narrow_mipi(stored, narrow, (samples + 3) / 4);
  } else {
    kernels_.narrow(stored, narrow, samples, static_cast<int>(format_.depth));
  }
  return narrow;
}

const uint8_t* RowReader::PackedRow(int y) const {
  const bool plain = format_.family == Family::kPacked && !format_.signed_chroma && !recode_;
  return plain && 2 * pairs_ == crop_.width ? source_.planes[0].Row(crop_.top + y) + 2 * start_ : nullptr;
}

void RowReader::ReadRgb(int y, uint8_t* out, int pixel_bytes) {
  const int row = crop_.top + y;
  if (format_.family == Family::kRgb) {
    const uint8_t* in = SourceRow(0, row) + Count{crop_.left} * format_.PixelBytes();
    kernels_.shuffle(in, out, crop_.width, ShuffleFromSource(pixel_bytes));
  } else if (pixel_bytes == 4 && 2 * pairs_ == crop_.width) {
    DecodeRgb(row, out);
  } else {
    DecodeRgb(row, Spare(kRgb));
    kernels_.shuffle(Spare(kRgb) + 4 * skip_, out, crop_.width, {4, pixel_bytes, {0, 1, 2, 3}});
  }
  if (!format_.HasLuma() && !source_.color.full_range) ExpandRgb(out, pixel_bytes);
}

YuvRow RowReader::ReadYuv(int y, int slot, bool chroma) {
  if (!recode_) {
    const YuvRow row = DecodeYuv(crop_.top + y, slot, chroma);
    return {row.y + skip_, row.uv};
  }
  uint8_t* rgb = Spare(kRecoded);
  const Count width = crop_.width;
  ReadRgb(y, rgb, 4);
  // The last pixel of an odd row pairs with itself.
  std::memcpy(rgb + 4 * width, rgb + 4 * (width - 1), 4);
  kernels_.rgb_to_luma(rgb, Spare(kLuma + slot), width, to_yuv_);
  if (chroma) kernels_.rgb_to_chroma(rgb, Spare(kChroma + slot), (width + 1) / 2, to_yuv_);
  return {Spare(kLuma + slot), Spare(kChroma + slot)};
}

Shuffle RowReader::ShuffleFromSource(int pixel_bytes) const {
  const int red = format_.IndexOf('R'), blue = format_.IndexOf('B');
  return {format_.PixelBytes(),
          pixel_bytes,
          {blue_first_ ? blue : red, format_.IndexOf('G'), blue_first_ ? red : blue, format_.IndexOf('A')}};
}

void RowReader::ExpandRgb(uint8_t* out, int pixel_bytes) {
  const Count bytes = Count{crop_.width} * pixel_bytes;
  uint8_t* limited = Spare(kA);
  std::memcpy(limited, out, bytes);
  kernels_.expand_range(limited, out, bytes);
  for (Count alpha = 3; pixel_bytes == 4 && alpha < bytes; alpha += 4) out[alpha] = limited[alpha];
}

void RowReader::DecodeRgb(int row, uint8_t* rgb) {
  // In a picture of odd width, the last pair lacks its second pixel.
  const Count pixels = std::min(2 * pairs_, source_.width - start_);
  if (format_.family == Family::kRgb16) {
    const Rgb16 layout{format_.green_bits, format_.IndexOf('H') == 0, blue_first_};
    kernels_.rgb16_to_rgb(SourceRow(0, row) + 2 * start_, rgb, pixels, layout);
  } else if (!format_.HasLuma()) {
    DecodeBayer(row, rgb);
  } else if (format_.Is444()) {
    DecodeYuvx(row, start_, pixels, Spare(kYuvx));
    kernels_.yuvx_to_rgb(Spare(kYuvx), rgb, pixels, to_rgb_);
  } else if (format_.family == Family::kPacked && !format_.signed_chroma) {
    kernels_.packed_to_rgb(SourceRow(0, row) + 2 * start_, packing_, rgb, pairs_, to_rgb_);
  } else {
    // Recoding must not disturb the slots, which may hold the row before.
    YuvRow yuv = DecodeYuv(row, kOwnSlot, true);
    if (pixels < 2 * pairs_) {
      uint8_t* padded = Spare(kA);
      std::memcpy(padded, yuv.y, pixels);
      padded[pixels] = 0;
      yuv.y = padded;
    }
    kernels_.yuv_to_rgb(yuv.y, yuv.uv, rgb, pairs_, to_rgb_);
  }
}

}  // namespace meteorcap::pixel
