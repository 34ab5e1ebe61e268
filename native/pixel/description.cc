#include "description.h"

#include <cstring>

#include "errors.h"

namespace meteorcap::pixel {
namespace {

ColorSpace ReadColorSpace(int matrix, int full) {
  if (matrix < 0 || matrix > static_cast<int>(Matrix::kRgb)) throw BadRequest("The matrix is out of range.");
  return {static_cast<Matrix>(matrix), full != 0};
}

}  // namespace

Request Describe(std::string_view from, std::string_view to, const Numbers& n) {
  const auto area = [&](Number at) { return Crop{n[at], n[at + 1], n[at + 2], n[at + 3]}; };
  Request request{
      {&FindFormat(from), n[kWidth], n[kHeight], ReadColorSpace(n[kMatrix], n[kFull]), n[kWoven] != 0, {}},
      area(kCrop),
      WholeTarget(FindFormat(to), ReadColorSpace(n[kToMatrix], n[kToFull]), n[kToWidth], n[kToHeight])};
  Target& target = request.target;
  target.inner = area(kInner);
  target.background = static_cast<uint8_t>(n[kBackground]);
  target.turn = {n[kMirrored] != 0, n[kUpsideDown] != 0, n[kTransposed] != 0};
  std::memcpy(target.normal.bias.data(), &n[kNormal], sizeof target.normal.bias);
  std::memcpy(target.normal.gain.data(), &n[kNormal + 3], sizeof target.normal.gain);
  for (int plane = 0; plane < kMaxPlanes; ++plane)
    request.source.planes[plane].stride = static_cast<size_t>(n[kStrides + plane]);
  return request;
}

}  // namespace meteorcap::pixel
