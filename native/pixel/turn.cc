#include "turn.h"

#include <cstring>

#include "scratch.h"

namespace meteorcap::pixel {
namespace {

// A band's column of luma becomes a cache line. As a multiple of 4, it keeps each field's chroma whole.
constexpr int kBandRows = 64;

// Moves the band's part of one plane, `in`, to its place in that plane of the target, `out`.
void TurnPlane(const Target& target, int plane, const Band& band, const uint8_t* in, uint8_t* out,
               const Kernels& kernels) {
  const Format& format = *target.format;
  const Turn turn = target.turn;
  const int bytes = static_cast<int>(format.RowBytes(plane, 1));
  const auto row_bytes = static_cast<Count>(format.RowBytes(plane, target.width));
  const Count columns = row_bytes / bytes, all_rows = format.RowCount(plane, target.height);
  const Count rows = format.RowCount(plane, band.rows), above = format.RowCount(plane, band.top);
  const Count first = turn.upside_down ? all_rows - above - rows : above;
  const Count in_stride = turn.upside_down ? -row_bytes : row_bytes;
  if (turn.upside_down) in += (rows - 1) * row_bytes;

  if (turn.transposed) {
    const Count out_stride = all_rows * bytes;
    out += first * bytes + (turn.mirrored ? (columns - 1) * out_stride : 0);
    kernels.transpose({in, in_stride, out, turn.mirrored ? -out_stride : out_stride, columns, rows}, bytes);
    return;
  }
  for (Count row = 0; row < rows; ++row) {
    const uint8_t* from = in + row * in_stride;
    uint8_t* to = out + (first + row) * row_bytes;
    if (turn.mirrored) {
      kernels.mirror(from, to, columns, bytes);
    } else {
      std::memcpy(to, from, row_bytes);
    }
  }
}

}  // namespace

const Format* DetourFormat(const Request& request) {
  const auto& [source, crop, target] = request;
  const Format& format = *target.format;
  const Turn turn = target.turn;
  if (!turn.Moves()) return nullptr;
  if (format.family == Family::kTensor) return &FindFormat("rgba");
  // Transposed, the chroma that two columns shared belongs to two rows, which 4:2:2 cannot hold.
  if (turn.transposed && format.across != format.down)
    return &FindFormat(source.format->HasLuma() ? "yuv420p" : "rgba");
  // Chroma rows alternate between fields, and upside down they stay in step with luma only in whole fours.
  const bool parts_fields = format.down == 2 && target.IsWoven(source) && target.height % 4 != 0;
  const bool splits_pairs = format.family == Family::kPacked && turn.mirrored;
  return splits_pairs || (parts_fields && turn.upside_down) ? &FindFormat("yuv422p") : nullptr;
}

void WriteInBands(const Target& target, const Kernels& kernels,
                  const std::function<void(const Band&)>& write) {
  if (!target.turn.Moves()) return write({target.data, 0, target.height});
  const Format& format = *target.format;
  const Scratch scratch(format.PictureBytes(target.width, 2 * kBandRows));
  for (Band band{scratch.data(), 0, 0}; band.top < target.height; band.top += band.rows) {
    // The last band takes the remainder too, which alone would be too low for the SIMD kernels.
    const int left = target.height - band.top;
    band.rows = left < 2 * kBandRows ? left : kBandRows;
    write(band);
    const uint8_t* in = band.data;
    uint8_t* out = target.data;
    for (int plane = 0; plane < format.PlaneCount(); ++plane) {
      TurnPlane(target, plane, band, in, out, kernels);
      in += format.PlaneBytes(plane, target.width, band.rows);
      out += format.PlaneBytes(plane, target.width, target.height);
    }
  }
}

}  // namespace meteorcap::pixel
