#include "request.h"

#include <algorithm>
#include <string>
#include <string_view>

#include "errors.h"

namespace meteorcap::pixel {
namespace {

constexpr std::array<std::string_view, 7> kTargets = {"rgba",    "bgra", "rgb24",  "gray",
                                                      "yuv420p", "nv12", "yuyv422"};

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

bool Overlap(const Plane& plane, const uint8_t* data, size_t size) {
  const auto a = reinterpret_cast<uintptr_t>(plane.data), b = reinterpret_cast<uintptr_t>(data);
  return a < b + size && b < a + plane.size;
}

}  // namespace

size_t CheckSource(const Request& request) {
  const auto& [source, crop, target] = request;
  if (!Fits(crop.left, crop.width, source.width) || !Fits(crop.top, crop.height, source.height)) {
    throw BadRequest("The size or the crop is out of range.");
  }
  if (std::find(kTargets.begin(), kTargets.end(), target.format->name) == kTargets.end()) {
    throw BadRequest("No kernel writes the format " + std::string(target.format->name) + ".");
  }
  if (source.format->family != Family::kSn9c10x) {
    for (int plane = 0; plane < source.format->PlaneCount(); ++plane) CheckPlane(source, plane);
  }
  size_t bytes = 0;
  for (int plane = 0; plane < target.format->PlaneCount(); ++plane) {
    bytes += target.format->RowBytes(plane, crop.width) * target.format->RowCount(plane, crop.height);
  }
  return bytes;
}

void Check(const Request& request) {
  const size_t bytes = CheckSource(request);
  if (request.target.size < bytes)
    throw BadRequest("Expected into to hold " + std::to_string(bytes) + " bytes.");
  for (const Plane& plane : request.source.planes) {
    if (Overlap(plane, request.target.data, bytes)) {
      throw BadRequest("Expected into to be memory of its own, but it overlaps the frame being converted.");
    }
  }
}

}  // namespace meteorcap::pixel
