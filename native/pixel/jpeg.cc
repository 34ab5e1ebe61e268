#include "jpeg.h"

#include <algorithm>
#include <string>
#include <string_view>

#include "convert.h"
#include "errors.h"
#include "turbo.h"

namespace meteorcap::pixel {
namespace {

using Codec = std::unique_ptr<void, int (*)(void*)>;

constexpr ColorSpace kJfif{Matrix::kBt601, true};

Codec Own(Turbo::Handle handle) {
  if (handle == nullptr) throw std::bad_alloc();
  return {handle, Turbo::Get().destroy};
}

int DivideUp(int value, int divisor) { return (value + divisor - 1) / divisor; }

// One JPEG.
class Decoder {
 public:
  Decoder(const Plane& jpeg, int width, int height) : jpeg_(jpeg), codec_(Own(turbo_.init_decompress())) {
    Check(turbo_.read_header(codec_.get(), jpeg.data, jpeg.size, &width_, &height_, &sampling_, &colors_));
    if (width_ != width || height_ != height) throw BadFrame("its headers give two sizes");
  }

  // Version 3 reads lossless JPEGs, but gives no planes of them, and writes the full size whatever is asked.
  bool IsLossless() const { return turbo_.get != nullptr && turbo_.get(codec_.get(), Turbo::kLossless) != 0; }

  // The format of the JPEG's own planes, or null if there is none.
  const Format* PlanarFormat() const {
    constexpr std::array<const char*, 4> kNames = {"yuv444p", "yuv422p", "yuv420p", "gray"};
    const bool known = sampling_ >= 0 && sampling_ <= Turbo::kGray;
    return known && (colors_ == Turbo::kYCbCr || colors_ == Turbo::kLumaOnly) ? &FindFormat(kNames[sampling_])
                                                                              : nullptr;
  }

  // A size that is a half, a quarter or an eighth of the JPEG's takes less work.
  void Decode(const Format& format, std::array<uint8_t*, 3> planes, std::array<int, 3> strides, int width,
              int height) {
    const int pixels = format.PixelBytes() == 3   ? Turbo::kRgb
                       : format.IndexOf('R') == 0 ? Turbo::kRgba
                                                  : Turbo::kBgra;
    const auto run = [&](int flags) {
      flags |= Turbo::kLimitScans;
      return format.HasLuma() ? turbo_.decompress_planes(codec_.get(), jpeg_.data, jpeg_.size, planes.data(),
                                                         width, strides.data(), height, flags)
                              : turbo_.decompress(codec_.get(), jpeg_.data, jpeg_.size, planes[0], width,
                                                  strides[0], height, pixels, flags);
    };
    // With under a byte for each block, the header probably lies, and the first warning will tell.
    const bool sparse = jpeg_.size < static_cast<size_t>(width_) * height_ / 64;
    if (sparse && Check(run(Turbo::kStopOnWarning))) return;
    Check(run(0));
  }

 private:
  // False after a harmless warning, such as of the stray bytes that many cameras leave. The error code does
  // not tell: it stays "warning" when a fatal error follows one, which leaves the picture unwritten.
  bool Check(int status) const {
    if (status == 0) return true;
    const std::string text = turbo_.error_text(codec_.get());
    for (const std::string_view harmless : {"extraneous bytes", "Invalid SOS", "Unknown Adobe"}) {
      if (text.find(harmless) != std::string::npos) return false;
    }
    throw BadFrame(text);
  }

  const Turbo& turbo_ = Turbo::Get();
  const Plane jpeg_;
  Codec codec_;
  int width_ = 0, height_ = 0, sampling_ = -1, colors_ = -1;
};

// Shrinks the request as far as the decoder can, while the crop stays exact and no smaller than what is
// wanted.
void Reduce(Request& request) {
  auto& [source, crop, target] = request;
  for (int step = 0; step < 3 && !source.woven; ++step) {
    if ((crop.left | crop.top | crop.width | crop.height) % 2 != 0) return;
    if (crop.width / 2 < target.inner.width || crop.height / 2 < target.inner.height) return;
    // TurboJPEG finds the scale from the size, which in a tiny picture fits several.
    if (std::max(source.width, source.height) < 32) return;
    crop = {crop.left / 2, crop.top / 2, crop.width / 2, crop.height / 2};
    source.width = DivideUp(source.width, 2);
    source.height = DivideUp(source.height, 2);
  }
}

}  // namespace

size_t SkipCodedData(const Plane& jpeg, size_t at) {
  const auto is_marker = [](const uint8_t* pair) {
    return static_cast<uint8_t>((pair[0] == 0xff) & (pair[1] != 0) & ((pair[1] & 0xf8) != 0xd0));
  };
  // With no branch inside a run, the compiler uses vectors.
  constexpr size_t kRun = 128;
  for (; at < jpeg.size && jpeg.size - at > kRun; at += kRun) {
    uint8_t found = 0;
    for (size_t byte = 0; byte < kRun; ++byte) found |= is_marker(jpeg.data + at + byte);
    if (found != 0) break;
  }
  return at;
}

void DecodeJpeg(Request request) {
  auto& [source, crop, target] = request;
  // The decoder's own colour conversion knows only JFIF's levels.
  const bool corrected = source.color.matrix != Matrix::kRgb;
  const ColorSpace stored = corrected ? source.color : kJfif;
  const std::array<Plane, 2> jpegs = {source.planes[0], source.planes[1]};
  const int fields = jpegs[1].size > 0 ? 2 : 1;
  if (target.size < CheckShape(request) || source.height % fields != 0)
    throw BadRequest("The size is out of range.");
  std::vector<Decoder> decoders;
  decoders.reserve(fields);
  for (int field = 0; field < fields; ++field)
    decoders.emplace_back(jpegs[field], source.width, source.height / fields);
  const bool shrinks = target.inner.width < crop.width && target.inner.height < crop.height;
  const bool is_plain = fields == 1 && !decoders[0].IsLossless();
  const Format* planar = is_plain ? decoders[0].PlanarFormat() : nullptr;
  // Only the decoder's own colour conversion smooths the chroma, which shows unless the picture shrinks.
  if (!shrinks && !target.format->HasLuma() && !corrected) planar = nullptr;
  // The chroma rows of a woven picture in one JPEG serve both fields.
  if (planar != nullptr && source.woven && planar->down == 2) planar = nullptr;
  if (is_plain) Reduce(request);

  const bool whole = !request.Resizes() && crop.width == source.width && crop.height == source.height;
  const bool direct = whole && !corrected && !target.turn.Moves() && target.format->family == Family::kRgb;
  source.format = direct ? target.format : planar != nullptr ? planar : &FindFormat("rgba");
  source.color = source.format->HasLuma() ? stored : ColorSpace{Matrix::kRgb, true};
  // The decoder fills whole blocks of chroma.
  const int spare = direct ? 0 : 1, count = source.format->PlaneCount();
  std::array<Block, 3> blocks;
  std::array<uint8_t*, 3> planes{};
  std::array<int, 3> strides{};
  source.planes = {};
  for (int index = 0; index < count; ++index) {
    const size_t stride = source.format->RowBytes(index, source.width + spare);
    const size_t size = stride * source.format->RowCount(index, source.height + spare);
    if (!direct) blocks[index] = Block(size);
    planes[index] = direct ? target.data : blocks[index].data();
    strides[index] = static_cast<int>(stride) * fields;
    source.planes[index] = {planes[index], size, stride};
  }
  for (Decoder& decoder : decoders) {
    decoder.Decode(*source.format, planes, strides, source.width, source.height / fields);
    planes[0] += source.planes[0].stride;
  }
  if (!direct) Convert(request);
}

JpegEncoder::JpegEncoder(Request request) {
  const auto& [source, crop, target] = request;
  // Planes would need padding at an odd size, and would keep the chroma of two fields apart.
  const bool planar = (crop.width | crop.height) % 2 == 0 && !source.woven;
  const char* name = source.format->family == Family::kGray ? "gray" : planar ? "yuv420p" : "rgba";
  ColorSpace color = kJfif;
  // A change of range alone can wait for the other thread.
  if (planar && source.format->family != Family::kGray && source.color.matrix == color.matrix)
    color = source.color;
  request.target = WholeTarget(FindFormat(name), color, crop.width, crop.height);
  request.target.size = CheckSource(request);
  pixels_ = Block(target.size);
  request.target.data = pixels_.data();
  Convert(request);
  picture_ = target;
}

Plane JpegEncoder::Encode(int quality) {
  const Turbo& turbo = Turbo::Get();
  const Codec codec = Own(turbo.init_compress());
  const int width = picture_.width, height = picture_.height;
  const int sampling = picture_.format->family == Family::kGray ? Turbo::kGray : Turbo::k420;
  Turbo::Size size = turbo.most_bytes(width, height, sampling);
  jpeg_ = Block(size);
  uint8_t* out = jpeg_.data();
  const size_t luma = static_cast<size_t>(width) * height;
  std::array<const uint8_t*, 3> planes = {picture_.data, picture_.data + luma};
  if (sampling == Turbo::k420) planes[2] = planes[1] + luma / 4;
  if (!picture_.color.full_range) {
    const Kernels& kernels = KernelsFor(width, BestKernels());
    kernels.rescale(picture_.data + luma, static_cast<Count>(luma / 2), MakeRescale(true, true));
    kernels.rescale(picture_.data, static_cast<Count>(luma), MakeRescale(true, false));
  }
  const int status = picture_.format->HasLuma()
                         ? turbo.compress_planes(codec.get(), planes.data(), width, nullptr, height, sampling,
                                                 &out, &size, quality, Turbo::kNoRealloc)
                         : turbo.compress(codec.get(), picture_.data, width, 0, height, Turbo::kRgba, &out,
                                          &size, sampling, quality, Turbo::kNoRealloc);
  if (status != 0) throw BadFrame(turbo.error_text(codec.get()));
  return {out, size, 0};
}

}  // namespace meteorcap::pixel
