// The portable kernels as a WebAssembly module, for systems with no addon. lib/pixel/wasm.ts is its caller.
#ifdef __wasm__

#include <cstdlib>
#include <cstring>
#include <typeinfo>

#include "convert.h"
#include "description.h"
#include "errors.h"
#include "levels.h"

#define EXPORTED(name) extern "C" __attribute__((export_name(#name)))

using namespace meteorcap::pixel;

// It throws in JavaScript.
extern "C" [[noreturn]] __attribute__((import_module("host"), import_name("fail"))) void Fail(
    bool is_bad_frame, const char* message);

// This C++ library cannot unwind. No kernel catches, so a throw leaves the module, and the caller discards
// that.
extern "C" void* __cxa_allocate_exception(size_t size) noexcept { return std::malloc(size); }
extern "C" void __cxa_throw(void* error, std::type_info* type, void* (*)(void*)) {
  Fail(*type == typeid(BadFrame), static_cast<std::exception*>(error)->what());
}

EXPORTED(allocate) void* Allocate(size_t size) { return std::aligned_alloc(64, (size / 64 + 1) * 64); }
EXPORTED(release) void Release(void* bytes) { std::free(bytes); }

// Each buffer comes as its address and its size.
EXPORTED(measure)
size_t Measure(const char* from, size_t from_size, const char* to, size_t to_size, const Numbers* numbers,
               size_t) {
  return CheckShape(Describe({from, from_size}, {to, to_size}, *numbers));
}

EXPORTED(convert)
void ConvertPlanes(const char* from, size_t from_size, const char* to, size_t to_size, const Numbers* numbers,
                   size_t, uint8_t* into, size_t size, const uint8_t* planes, size_t, const uint32_t* sizes,
                   size_t) {
  Request request = Describe({from, from_size}, {to, to_size}, *numbers);
  for (int index = 0; index < kMaxPlanes; planes += sizes[index++]) {
    request.source.planes[index].data = planes;
    request.source.planes[index].size = sizes[index];
  }
  request.target.data = into;
  request.target.size = size;
  Convert(request);
}

EXPORTED(interpolateRows) void Interpolate(uint8_t* plane, size_t size, int row_bytes, int first_row) {
  InterpolateRows(plane, size, row_bytes, first_row);
}

EXPORTED(smooth)
void SmoothLevels(const uint8_t* data, size_t size, int width, int height, int channels, uint8_t* into,
                  size_t into_size, int side) {
  Smooth({{data, size, 0}, width, height, channels}, side, into, into_size);
}

EXPORTED(adjust)
void AdjustLevels(const uint8_t* data, size_t size, int width, int height, int channels, uint8_t* into,
                  size_t into_size, const uint8_t* background, size_t background_size, int gain, int offset,
                  uint32_t* counts, size_t) {
  const Clipped clipped = Adjust({{data, size, 0}, width, height, channels}, {background, background_size, 0},
                                 {gain, offset}, into, into_size);
  counts[0] = clipped.under;
  counts[1] = clipped.over;
}

EXPORTED(histograms)
void Count(const uint8_t* data, size_t size, int width, int height, int channels, int left, int top,
           int area_width, int area_height, uint32_t* counts, size_t) {
  const auto both =
      Histograms({{data, size, 0}, width, height, channels}, {left, top, area_width, area_height});
  std::memcpy(counts, both.data(), sizeof both);
}

#endif
