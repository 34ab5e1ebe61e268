#include "convert.h"

#include <cstring>

#include "block.h"
#include "deep-gray.h"
#include "errors.h"
#include "resizer.h"
#include "row-reader.h"
#include "scratch.h"
#include "turn.h"

namespace meteorcap::pixel {
namespace {

// The colour space in which rows are read. Grey is the source's own luma, where it has any, and a change of
// range alone is left to the writer, which has fewer samples to change.
ColorSpace YuvSpace(const Request& request) {
  const auto& [source, crop, target] = request;
  const bool own = target.format->family == Family::kGray || target.color.matrix == source.color.matrix;
  return own && source.format->HasLuma() ? source.color : target.color;
}

// Writes a band in the format of the target.
class Writer {
 public:
  Writer(const Request& request, const Kernels& kernels, Rows& reader, const Band& band)
      : kernels_(kernels),
        format_(*request.target.format),
        out_(band.data),
        width_(request.target.width),
        pairs_((width_ + 1) / 2),
        top_(band.top),
        height_(band.rows),
        woven_(request.target.IsWoven(request.source)),
        yuv_(YuvSpace(request)),
        rescale_(yuv_.full_range != request.target.color.full_range),
        luma_map_(MakeRescale(!yuv_.full_range, false)),
        chroma_map_(MakeRescale(!yuv_.full_range, true)),
        packing_(PackingOf(*request.source.format)),
        normal_(request.target.normal),
        reader_(reader),
        scratch_(8 * pairs_) {}

  void Write() {
    if (format_.down == 2) return Write420();
    const size_t row_bytes = format_.RowBytes(0, static_cast<int>(width_));
    for (int y = 0; y < height_; ++y) {
      uint8_t* out = out_ + row_bytes * y;
      if (format_.family == Family::kRgb) {
        reader_.ReadRgb(top_ + y, out, format_.PixelBytes());
      } else if (format_.family == Family::kTensor) {
        WriteFloats(y);
      } else if (format_.family == Family::kGray) {
        WriteGray(reader_.ReadYuv(top_ + y, 0, false), out);
      } else if (format_.family == Family::kPlanar) {
        Write422(reader_.ReadYuv(top_ + y, 0, true), y);
      } else {
        WritePacked(InRange(reader_.ReadYuv(top_ + y, 0, true)), out);
      }
    }
  }

 private:
  void WriteFloats(int y) {
    auto* floats = reinterpret_cast<float*>(out_);
    const bool planar = format_.across == 1;
    reader_.ReadRgb(top_ + y, scratch_.data(), planar ? 4 : 3);
    if (planar) {
      kernels_.to_planar_floats(scratch_.data(), floats + width_ * y, width_ * height_, width_, normal_);
    } else {
      kernels_.to_packed_floats(scratch_.data(), floats + 3 * width_ * y, width_, normal_);
    }
  }

  void WriteGray(YuvRow row, uint8_t* out) {
    const bool words = format_.PixelBytes() == 2;
    uint8_t* levels = words ? scratch_.data() : out;
    if (yuv_.full_range) {
      std::memcpy(levels, row.y, width_);
    } else {
      kernels_.expand_range(row.y, levels, width_);
    }
    if (words) kernels_.zip(levels, levels, out, width_);
  }

  void Write422(YuvRow row, int y) {
    uint8_t* u = LumaRow(height_) + pairs_ * y;
    row = InRange(row);
    std::memcpy(LumaRow(y), row.y, width_);
    kernels_.unzip(row.uv, u, u + pairs_ * height_, pairs_);
  }

  YuvRow InRange(YuvRow row) {
    if (!rescale_) return row;
    uint8_t *luma = scratch_.data(), *uv = luma + 2 * pairs_;
    std::memcpy(luma, row.y, width_);
    std::memcpy(uv, row.uv, 2 * pairs_);
    kernels_.rescale(luma, width_, luma_map_);
    kernels_.rescale(uv, 2 * pairs_, chroma_map_);
    return {luma, uv};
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
      std::memcpy(LumaRow(height_ - 1), InRange(reader_.ReadYuv(top_ + height_ - 1, 0, true)).y, width_);
  }

  void WriteRowPair(int upper, int lower, int chroma_row, int chroma_rows) {
    const bool planar = format_.family == Family::kPlanar;
    uint8_t* uv = LumaRow(height_) + chroma_row * pairs_ * (planar ? 1 : 2);
    uint8_t* u = planar ? uv : scratch_.data();
    uint8_t* v = u + pairs_ * (planar ? chroma_rows : 1);
    if (const uint8_t* packed = reader_.PackedRow(top_ + upper)) {
      const RowPair rows{{packed, reader_.PackedRow(top_ + lower)}, {LumaRow(upper), LumaRow(lower)}, u, v};
      kernels_.packed_to_420(rows, packing_, pairs_);
      if (!planar) kernels_.zip(u, v, uv, pairs_);
    } else {
      const YuvRow a = reader_.ReadYuv(top_ + upper, 0, true), b = reader_.ReadYuv(top_ + lower, 1, true);
      std::memcpy(LumaRow(upper), a.y, width_);
      std::memcpy(LumaRow(lower), b.y, width_);
      kernels_.average(a.uv, b.uv, planar ? scratch_.data() : uv, 2 * pairs_);
      if (planar) kernels_.unzip(scratch_.data(), u, v, pairs_);
    }
    if (!rescale_) return;
    kernels_.rescale(LumaRow(upper), width_, luma_map_);
    if (lower != upper) kernels_.rescale(LumaRow(lower), width_, luma_map_);
    kernels_.rescale(uv, pairs_, chroma_map_);
    kernels_.rescale(planar ? v : uv + pairs_, pairs_, chroma_map_);
  }

  uint8_t* LumaRow(int y) const { return out_ + width_ * y; }

  const Kernels& kernels_;
  const Format& format_;
  uint8_t* const out_;
  const Count width_;
  const Count pairs_;
  const int top_;
  const int height_;
  const bool woven_;
  const ColorSpace yuv_;
  const bool rescale_;
  const Rescale luma_map_;
  const Rescale chroma_map_;
  const Packing packing_;
  const Normal normal_;
  Rows& reader_;
  Scratch scratch_;
};

// Whether the target's planes are parts of the source's, with no sample changed.
bool IsCopy(const Request& request) {
  const auto& [source, crop, target] = request;
  return source.format == target.format && source.format->family == Family::kPlanar && !source.woven &&
         source.color == target.color && !request.Resizes() && (crop.left | crop.top) % 2 == 0;
}

void CopyPlanes(const Request& request, const Band& band) {
  const auto& [source, crop, target] = request;
  const Format& format = *source.format;
  uint8_t* out = band.data;
  for (int plane = 0; plane < format.PlaneCount(); ++plane) {
    const size_t left = format.RowBytes(plane, crop.left), bytes = format.RowBytes(plane, crop.width);
    const int top = format.RowCount(plane, crop.top + band.top), rows = format.RowCount(plane, band.rows);
    for (int row = 0; row < rows; ++row, out += bytes)
      std::memcpy(out, source.planes[plane].Row(top + row) + left, bytes);
  }
}

void ConvertDirectly(const Request& request, const Kernels& kernels) {
  const Format& format = *request.target.format;
  if (format.IsDeepGray() && request.source.format->IsDeepGray()) return ConvertDeepGray(request, kernels);
  if (IsCopy(request))
    return WriteInBands(request.target, kernels, [&](const Band& band) { CopyPlanes(request, band); });
  const Kernels& fitting = KernelsFor(request.target.width, kernels);
  const bool blue_first = format.IndexOf('B') == 0;
  const auto write = [&](Rows&& rows) {
    WriteInBands(request.target, kernels,
                 [&](const Band& band) { Writer(request, fitting, rows, band).Write(); });
  };
  if (request.Resizes()) {
    write(Resizer(request, kernels, blue_first, YuvSpace(request)));
  } else {
    write(RowReader(request, fitting, blue_first, YuvSpace(request)));
  }
}

// Makes the turned picture in another format, and then the target of that.
void ConvertByWayOf(const Format& format, const Request& request, const Kernels& kernels) {
  const Target& target = request.target;
  const int width = target.TurnedWidth(), height = target.TurnedHeight();
  const Block turned(format.PictureBytes(width, height));
  Request first = request;
  first.target.format = &format;
  first.target.data = turned.data();
  ConvertDirectly(first, kernels);

  const ColorSpace color = format.HasLuma() ? target.color : ColorSpace{Matrix::kRgb, true};
  Request second{{&format, width, height, color, target.IsWoven(request.source), {}},
                 {0, 0, width, height},
                 WholeTarget(*target.format, target.color, width, height)};
  second.target.normal = target.normal;
  second.target.data = target.data;
  const uint8_t* data = turned.data();
  for (int plane = 0; plane < format.PlaneCount(); ++plane) {
    const size_t size = format.PlaneBytes(plane, width, height);
    second.source.planes[plane] = {data, size, format.RowBytes(plane, width)};
    data += size;
  }
  ConvertDirectly(second, kernels);
}

}  // namespace

void Convert(const Request& request, const Kernels& kernels) {
  Check(request);
  const Format* detour = DetourFormat(request);
  detour != nullptr ? ConvertByWayOf(*detour, request, kernels) : ConvertDirectly(request, kernels);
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
