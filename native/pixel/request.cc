#include "request.h"

#include <algorithm>
#include <string>
#include <string_view>

#include "errors.h"

namespace meteorcap::pixel {
namespace {

constexpr std::array<std::string_view, 9> kTargets = {"rgba",    "bgra",    "rgb24", "gray",   "gray16le",
                                                      "yuv420p", "yuv422p", "nv12",  "yuyv422"};

bool Fits(int start, int length, int whole) {
  return whole >= 1 && whole <= kMaxSide && start >= 0 && length >= 1 && start <= whole - length;
}

void CheckPlane(const Source& source, int index) {
  const Plane& plane = source.planes[index];
  const uint64_t row_bytes = source.format->RowBytes(index, source.width);
  // The last row need not be padded.
  const uint64_t needed =
      uint64_t{plane.stride} * (source.format->RowCount(index, source.height) - 1) + row_bytes;
  if (plane.stride < row_bytes || plane.stride > INT32_MAX || plane.size < needed) {
    throw BadFrame("Plane " + std::to_string(index) + " is too short for its size and stride.");
  }
}

}  // namespace

bool Holds(int width, int height, const Crop& part) {
  return Fits(part.left, part.width, width) && Fits(part.top, part.height, height);
}

bool Overlap(const Plane& plane, const uint8_t* data, size_t size) {
  const auto a = reinterpret_cast<uintptr_t>(plane.data), b = reinterpret_cast<uintptr_t>(data);
  return a < b + size && b < a + plane.size;
}

size_t CheckShape(const Request& request) {
  const auto& [source, crop, target] = request;
  if (!Holds(source.width, source.height, crop) || !Holds(target.width, target.height, target.inner))
    throw BadRequest("The size or the crop is out of range.");
  if (source.format->family == Family::kTensor) throw BadRequest("No kernel reads a tensor.");
  if (target.format->family != Family::kTensor &&
      std::find(kTargets.begin(), kTargets.end(), target.format->name) == kTargets.end()) {
    throw BadRequest("No kernel writes the format " + std::string(target.format->name) + ".");
  }
  const uint64_t bytes = target.format->PictureBytes(target.TurnedWidth(), target.TurnedHeight());
  if (bytes > INT32_MAX) throw BadRequest("The result would take more than 2 GiB.");
  return bytes;
}

size_t CheckSource(const Request& request) {
  const size_t bytes = CheckShape(request);
  const Source& source = request.source;
  if (source.format->family != Family::kSn9c10x) {
    for (int plane = 0; plane < source.format->PlaneCount(); ++plane) CheckPlane(source, plane);
  }
  return bytes;
}

void Check(const Request& request) {
  const size_t bytes = CheckSource(request);
  if (request.target.size < bytes)
    throw BadRequest("Expected into to hold " + std::to_string(bytes) + " bytes.");
  if (request.target.format->family == Family::kTensor &&
      reinterpret_cast<uintptr_t>(request.target.data) % sizeof(float) != 0) {
    throw BadRequest("Expected into to be aligned for floats.");
  }
  for (const Plane& plane : request.source.planes) {
    if (Overlap(plane, request.target.data, bytes)) {
      throw BadRequest("Expected into to be memory of its own, but it overlaps the frame being converted.");
    }
  }
}

}  // namespace meteorcap::pixel
