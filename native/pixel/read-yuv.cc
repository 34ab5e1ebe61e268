// The part of RowReader that knows where each YUV and grey family keeps its samples.
#include <algorithm>
#include <cstring>

#include "portable.h"
#include "row-reader.h"

namespace meteorcap::pixel {

YuvRow RowReader::DecodeYuv(int row, int slot, bool chroma) {
  uint8_t* y = Spare(kLuma + slot);
  uint8_t* uv = Spare(kChroma + slot);
  if (format_.Is444()) {
    // The last pixel of an odd row pairs with itself.
    const Count pixels = std::min(2 * pairs_, source_.width - start_);
    DecodeYuvx(row, start_, pixels, Spare(kYuvx));
    std::memcpy(Spare(kYuvx) + 4 * pixels, Spare(kYuvx) + 4 * (pixels - 1), 4);
    kernels_.split_yuvx(Spare(kYuvx), y, uv, pairs_);
    return {y, uv};
  }
  const uint8_t* in = SourceRow(0, row);
  YuvRow result{in + start_, uv};

  if (format_.family == Family::kPacked || (format_.family == Family::kGray && format_.PixelBytes() == 2)) {
    const bool packed = format_.family == Family::kPacked;
    const bool luma_first = format_.IndexOf(packed ? 'Y' : 'H') == 0;
    const Count words = packed ? 2 * pairs_ : skip_ + crop_.width;
    kernels_.unzip(in + 2 * start_, luma_first ? y : uv, luma_first ? uv : y, words);
    result.y = y;
  }
  if (!chroma) return result;

  if (format_.family == Family::kGray) {
    std::memset(uv, 128, 2 * pairs_);
  } else if (format_.family == Family::kPacked) {
    result.uv = Reorder(uv, uv);
  } else if (format_.family == Family::kSemiPlanar) {
    result.uv = Reorder(SourceRow(1, ChromaRow(row)) + start_, uv);
  } else {
    ZipChromaPlanes(row, uv);
  }
  // Every signed format has by now been copied to `uv`.
  const Count signed_bytes = format_.signed_chroma ? 2 * pairs_ : 0;
  for (Count i = 0; i < signed_bytes; ++i) uv[i] ^= 0x80;
  return result;
}

void RowReader::DecodeYuvx(int row, Count left, Count pixels, uint8_t* yuvx) {
  const int at_y = format_.IndexOf('Y'), at_u = format_.IndexOf('U'), at_v = format_.IndexOf('V');
  if (format_.family == Family::kPacked444) {
    const int bytes = format_.PixelBytes();
    kernels_.shuffle(SourceRow(0, row) + left * bytes, yuvx, pixels, {bytes, 4, {at_y, at_u, at_v, -1}});
    return;
  }
  std::array<const uint8_t*, 3> planes{SourceRow(0, row) + left, Spare(kC), Spare(kD)};
  if (format_.family == Family::kPlanar) {
    for (int plane = 1; plane < 3; ++plane) planes[plane] = SourceRow(plane, row) + left;
  } else {
    kernels_.unzip(SourceRow(1, row) + 2 * left, Spare(kC), Spare(kD), pixels);
  }
  kernels_.zip(planes[at_y], planes[at_v], Spare(kA), pixels);
  kernels_.zip(planes[at_u], planes[at_u], Spare(kB), pixels);
  kernels_.zip(Spare(kA), Spare(kB), yuvx, 2 * pixels);
}

int RowReader::ChromaRow(int row) const {
  const int down = format_.down;
  if (!source_.woven || format_.family == Family::kPerField) return row / down;
  // Chroma rows alternate between the fields too. The last rows of a field may have none of their own.
  const int own = row / (2 * down) * 2 + row % 2;
  return own < format_.RowCount(1, source_.height) ? own : std::max(own - 2, 0);
}

const uint8_t* RowReader::Reorder(const uint8_t* chroma, uint8_t* uv) {
  if (!packing_.v_first) return chroma;
  kernels_.unzip(chroma, Spare(kA), Spare(kB), pairs_);
  kernels_.zip(Spare(kB), Spare(kA), uv, pairs_);
  return uv;
}

void RowReader::ZipChromaPlanes(int row, uint8_t* uv) {
  const int field_planes = format_.family == Family::kPerField ? row % 2 * 2 : 0;
  const auto samples = [&](char component, uint8_t* spare) -> const uint8_t* {
    const uint8_t* in = SourceRow(format_.IndexOf(component) + field_planes, ChromaRow(row));
    if (format_.across == 2) return in + start_ / 2;
    // One sample serves two pairs.
    const Count phase = start_ / 2 % 2, count = (phase + pairs_ + 1) / 2;
    portable::ZipRow(in + start_ / 4, in + start_ / 4, spare, count);
    return spare + phase;
  };
  kernels_.zip(samples('U', Spare(kA)), samples('V', Spare(kB)), uv, pairs_);
}

}  // namespace meteorcap::pixel
