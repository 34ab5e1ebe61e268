#include "resizer.h"

#include <cstring>

namespace meteorcap::pixel {

Resizer::Resizer(const Request& request, const Kernels& kernels, bool blue_first, ColorSpace yuv)
    : source_(request.source),
      target_(request.target),
      source_width_(request.crop.width),
      pairs_((source_width_ + 1) / 2),
      wide_kernels_(KernelsFor(source_width_, kernels)),
      target_kernels_(KernelsFor(target_.width, kernels)),
      as_yuv_(target_.format->HasLuma() && source_.format->HasLuma() && yuv == source_.color),
      to_rgb_(MakeYuvToRgb(source_.color, blue_first)),
      to_yuv_(MakeRgbToYuv(yuv)),
      reader_(request, wide_kernels_, blue_first, source_.color),
      form_(ChooseForm()),
      row_bytes_(form_ <= Form::k422 ? 4 * pairs_ : Count{4} * source_width_),
      across_(source_width_, target_.inner.width, false, kTapGroup),
      down_(request.crop.height, target_.inner.height, source_.woven, 2),
      background_{target_.background, target_.background, target_.background, 255},
      cached_rows_(form_ == Form::kPacked ? 0 : down_.taps() * down_.step(), -1),
      cache_(Scratch::Zeroed(cached_rows_.size() * row_bytes_)),
      taps_(down_.taps()),
      blended_(Scratch::Zeroed(4 * (2 * pairs_ + across_.taps()))),
      unpacked_(4 * pairs_),
      pixels_(Scratch::Zeroed(4 * (2 * pairs_ + across_.taps()))),
      row_(4 * (static_cast<size_t>(target_.width) + kPixelGroup)),
      slots_{Scratch(2 * target_.width + 2), Scratch(2 * target_.width + 2)} {
  if (!as_yuv_) return;
  background_ = {target_.background, 128, 128, 0};
  if (!source_.color.full_range) PortableKernels().rescale(background_.data(), 1, MakeRescale(false, false));
}

Resizer::Form Resizer::ChooseForm() const {
  if (reader_.PackedRow(0) != nullptr) return Form::kPacked;
  if (source_.format->Is444()) return as_yuv_ ? Form::kYuvx : Form::kRgb;
  return source_.format->HasLuma() ? Form::k422 : Form::kRgb;
}

void Resizer::ReadRgb(int y, uint8_t* out, int pixel_bytes) {
  target_kernels_.shuffle(TargetRow(y), out, target_.width, {4, pixel_bytes, {0, 1, 2, 3}});
}

YuvRow Resizer::ReadYuv(int y, int slot, bool chroma) {
  const Count pairs = (target_.width + 1) / 2;
  const uint8_t* pixels = TargetRow(y);
  uint8_t *luma = slots_[slot].data(), *uv = luma + 2 * pairs;
  if (as_yuv_) {
    target_kernels_.split_yuvx(pixels, luma, uv, pairs);
  } else {
    target_kernels_.rgb_to_luma(pixels, luma, target_.width, to_yuv_);
    if (chroma) target_kernels_.rgb_to_chroma(pixels, uv, pairs, to_yuv_);
  }
  return {luma, uv};
}

const uint8_t* Resizer::SourceRow(int y) {
  if (form_ == Form::kPacked) return reader_.PackedRow(y);
  const size_t slot = y % cached_rows_.size();
  uint8_t* row = cache_.data() + slot * row_bytes_;
  if (cached_rows_[slot] == y) return row;
  cached_rows_[slot] = y;
  if (form_ == Form::kRgb) {
    reader_.ReadRgb(y, row, 4);
  } else if (form_ == Form::kYuvx) {
    reader_.ReadYuvx(y, row);
  } else {
    const YuvRow yuv = reader_.ReadYuv(y, 0, true);
    std::memcpy(row, yuv.y, source_width_);
    std::memcpy(row + 2 * pairs_, yuv.uv, 2 * pairs_);
  }
  return row;
}

const uint8_t* Resizer::BlendedRow(int y) {
  const int16_t* weights = down_.Weights(y);
  int count = down_.taps();
  while (weights[count - 1] == 0) --count;
  for (int tap = 0; tap < count; ++tap) taps_[tap] = SourceRow(down_.Start(y) + tap * down_.step());
  if (count % 2 == 1) taps_[count++] = taps_[0];
  const Count rows_on = form_ == Form::kPacked ? down_.Start(y + 1) - down_.Start(y) : 0;
  wide_kernels_.blend({taps_.data(), weights, count, rows_on * static_cast<Count>(source_.planes[0].stride)},
                      blended_.data(), row_bytes_);
  return blended_.data();
}

const uint8_t* Resizer::AsPixels(const uint8_t* blended) {
  if (form_ > Form::k422) return blended;
  const Packing packing = PackingOf(*source_.format);
  YuvRow row{blended, blended + 2 * pairs_};
  if (form_ == Form::kPacked && !as_yuv_) {
    wide_kernels_.packed_to_rgb(blended, packing, pixels_.data(), pairs_, to_rgb_);
    return pixels_.data();
  }
  if (form_ == Form::kPacked) {
    uint8_t *luma = unpacked_.data(), *u = pixels_.data(), *v = u + pairs_;
    wide_kernels_.packed_to_420({{blended, blended}, {luma, luma}, u, v}, packing, pairs_);
    wide_kernels_.zip(u, v, luma + 2 * pairs_, pairs_);
    row = {luma, luma + 2 * pairs_};
  }
  if (as_yuv_) {
    wide_kernels_.join_yuvx(row.y, row.uv, pixels_.data(), pairs_);
  } else {
    wide_kernels_.yuv_to_rgb(row.y, row.uv, pixels_.data(), pairs_, to_rgb_);
  }
  return pixels_.data();
}

const uint8_t* Resizer::TargetRow(int y) {
  const Crop& inner = target_.inner;
  uint8_t* row = row_.data();
  const auto fill = [row, pixel = background_](Count from, Count to) {
    for (Count x = from; x < to; ++x) std::memcpy(row + 4 * x, pixel.data(), 4);
  };
  if (y < inner.top || y >= inner.top + inner.height) {
    fill(0, target_.width);
  } else {
    wide_kernels_.resample(AsPixels(BlendedRow(y - inner.top)), row + Count{4} * inner.left, inner.width,
                           across_.AsResampling());
    fill(0, inner.left);
    fill(inner.left + inner.width, target_.width);
  }
  // The last pixel of an odd row pairs with itself.
  std::memcpy(row + Count{4} * target_.width, row + Count{4} * (target_.width - 1), 4);
  return row;
}

}  // namespace meteorcap::pixel
