// The part of RowReader that turns a Bayer mosaic into RGB.
#include <algorithm>
#include <cstring>

#include "row-reader.h"

namespace meteorcap::pixel {
namespace {

// Reflects about the edge sample, which keeps the colour of a site.
Count Mirror(Count at, Count size) {
  if (at >= size) at -= (at - size) / 2 * 2 + 2;
  return std::min(std::max(at, -at), size - 1);
}

}  // namespace

const uint8_t* RowReader::BorderedMosaicRow(int row, uint8_t* spare) {
  const int inside = static_cast<int>(Mirror(row, source_.height));
  const uint8_t* in = sn9c10x_ ? sn9c10x_->Row(inside) : SourceRow(0, inside);
  uint8_t* out = spare + 1;
  const Count present = std::min(2 * pairs_, source_.width - start_);
  std::memcpy(out, in + start_, present);
  out[-1] = in[Mirror(start_ - 1, source_.width)];
  for (Count x = present; x <= 2 * pairs_; ++x) out[x] = in[Mirror(start_ + x, source_.width)];
  return out;
}

void RowReader::DecodeBayer(int row, uint8_t* rgb) {
  const std::string_view sites = format_.order.substr(row % 2 == 0 ? 0 : 2, 2);
  const Mosaic mosaic{BorderedMosaicRow(row - 1, Spare(kA)), BorderedMosaicRow(row, Spare(kB)),
                      BorderedMosaicRow(row + 1, Spare(kC)), sites[0] == 'G'};
  const Count pixels = 2 * pairs_;
  uint8_t *first = Spare(kD), *third = first + pixels, *green = Spare(kE), *alpha = green + pixels;
  const bool own_first = sites.find(blue_first_ ? 'B' : 'R') != std::string_view::npos;
  kernels_.demosaic(mosaic, own_first ? first : third, green, own_first ? third : first, pairs_);

  std::memset(alpha, 255, pixels);
  kernels_.zip(first, third, Spare(kA), pixels);
  kernels_.zip(green, alpha, Spare(kB), pixels);
  kernels_.zip(Spare(kA), Spare(kB), rgb, 2 * pixels);
}

}  // namespace meteorcap::pixel
