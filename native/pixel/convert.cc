#include "convert.h"

#include <cstring>

#include "errors.h"
#include "row-reader.h"

namespace meteorcap::pixel {
namespace {

// Writes the rows of a reader in the format of the target.
class Writer {
 public:
  Writer(const Request& request, const Kernels& kernels)
      : kernels_(kernels),
        format_(*request.target.format),
        out_(request.target.data),
        width_(request.crop.width),
        pairs_((width_ + 1) / 2),
        height_(request.crop.height),
        woven_(request.source.woven),
        yuv_(YuvSpace(request)),
        reader_(request, kernels, format_.IndexOf('B') == 0, yuv_) {}

  void Write() {
    if (format_.down == 2) return Write420();
    const size_t row_bytes = format_.RowBytes(0, static_cast<int>(width_));
    for (int y = 0; y < height_; ++y) {
      uint8_t* out = out_ + row_bytes * y;
      if (format_.family == Family::kRgb) {
        reader_.ReadRgb(y, out, format_.PixelBytes());
      } else if (format_.family == Family::kGray) {
        WriteGray(reader_.ReadYuv(y, 0, false), out);
      } else {
        WritePacked(reader_.ReadYuv(y, 0), out);
      }
    }
  }

 private:
  // Grey is the source's own luma, where it has any.
  static ColorSpace YuvSpace(const Request& request) {
    const bool own_luma = request.target.format->family == Family::kGray && request.source.format->HasLuma();
    return own_luma ? request.source.color : request.target.color;
  }

  void WriteGray(YuvRow row, uint8_t* out) const {
    if (yuv_.full_range) {
      std::memcpy(out, row.y, width_);
    } else {
      kernels_.expand_range(row.y, out, width_);
    }
  }

  void WritePacked(YuvRow row, uint8_t* out) const {
    kernels_.zip(row.y, row.uv, out, width_);
    if (width_ % 2 == 0) return;
    out[2 * width_] = row.y[width_ - 1];
    out[2 * width_ + 1] = row.uv[width_];
  }

  // A chroma row serves two luma rows, which in a woven picture belong to the same field.
  void Write420() {
    const int chroma_rows = format_.RowCount(1, height_);
    for (int row = 0; row < chroma_rows; ++row) {
      const int upper = woven_ ? row / 2 * 4 + row % 2 : 2 * row;
      const int lower = upper + (woven_ ? 2 : 1);
      WriteRowPair(upper, lower < height_ ? lower : upper, row, chroma_rows);
    }
    // With an odd number of chroma rows, the last row of the bottom field has none.
    if (woven_ && height_ % 4 == 2)
      std::memcpy(LumaRow(height_ - 1), reader_.ReadYuv(height_ - 1, 0).y, width_);
  }

  void WriteRowPair(int upper, int lower, int chroma_row, int chroma_rows) {
    const bool planar = format_.family == Family::kPlanar;
    uint8_t* uv = LumaRow(height_) + chroma_row * pairs_ * (planar ? 1 : 2);
    uint8_t* u = planar ? uv : reader_.Scratch();
    uint8_t* v = u + pairs_ * (planar ? chroma_rows : 1);
    if (const uint8_t* packed = reader_.PackedRow(upper)) {
      const RowPair rows{{packed, reader_.PackedRow(lower)}, {LumaRow(upper), LumaRow(lower)}, u, v};
      kernels_.packed_to_420(rows, reader_.packing(), pairs_);
      if (!planar) kernels_.zip(u, v, uv, pairs_);
      return;
    }
    const YuvRow a = reader_.ReadYuv(upper, 0), b = reader_.ReadYuv(lower, 1);
    std::memcpy(LumaRow(upper), a.y, width_);
    std::memcpy(LumaRow(lower), b.y, width_);
    kernels_.average(a.uv, b.uv, planar ? reader_.Scratch() : uv, 2 * pairs_);
    if (planar) kernels_.unzip(reader_.Scratch(), u, v, pairs_);
  }

  uint8_t* LumaRow(int y) const { return out_ + width_ * y; }

  const Kernels& kernels_;
  const Format& format_;
  uint8_t* const out_;
  const Count width_;
  const Count pairs_;
  const int height_;
  const bool woven_;
  const ColorSpace yuv_;
  RowReader reader_;
};

}  // namespace

void Convert(const Request& request, const Kernels& kernels) {
  Check(request);
  Writer(request, request.crop.width < 2 * kMinSimdCount ? PortableKernels() : kernels).Write();
}

void InterpolateRows(uint8_t* plane, size_t size, int row_bytes, int first_row) {
  if (row_bytes < 1 || first_row < 0) throw BadRequest("The row length or the first row is out of range.");
  const Kernels& kernels = row_bytes < kMinSimdCount ? PortableKernels() : BestKernels();
  const size_t rows = size / row_bytes;
  for (size_t row = first_row; rows > 1 && row < rows; row += 2) {
    const size_t above = row == 0 ? 1 : row - 1, below = row + 1 == rows ? above : row + 1;
    kernels.average(plane + above * row_bytes, plane + below * row_bytes, plane + row * row_bytes, row_bytes);
  }
}

}  // namespace meteorcap::pixel
