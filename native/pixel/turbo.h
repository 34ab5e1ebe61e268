#pragma once

#include <cstdint>

namespace meteorcap::pixel {

// The part of TurboJPEG 2's interface that is used, which version 3 keeps. It is loaded at run time, so that
// the addon builds and works without it.
struct Turbo {
  using Handle = void*;
  using Size = unsigned long;

  enum Pixels { kRgb = 0, kRgba = 7, kBgra = 8 };
  enum Sampling { k444, k422, k420, kGray };
  enum Colors { kYCbCr = 1, kLumaOnly = 2 };
  enum Parameter { kLossless = 15 };
  enum Flags { kNoRealloc = 1024, kStopOnWarning = 8192, kLimitScans = 32768 };

  // False if the file is no library of the kind. The first that loads stays for good.
  static bool Load(const char* path);
  // Throws BadRequest until one has loaded.
  static const Turbo& Get();

  Handle (*init_compress)();
  Handle (*init_decompress)();
  int (*destroy)(Handle);
  char* (*error_text)(Handle);
  // Null before version 3.
  int (*get)(Handle, int parameter);
  Size (*most_bytes)(int width, int height, int sampling);
  int (*read_header)(Handle, const uint8_t* jpeg, Size, int* width, int* height, int* sampling, int* colors);
  int (*decompress)(Handle, const uint8_t* jpeg, Size, uint8_t* out, int width, int stride, int height,
                    int pixels, int flags);
  int (*decompress_planes)(Handle, const uint8_t* jpeg, Size, uint8_t** planes, int width, int* strides,
                           int height, int flags);
  int (*compress)(Handle, const uint8_t* in, int width, int stride, int height, int pixels, uint8_t** jpeg,
                  Size*, int sampling, int quality, int flags);
  int (*compress_planes)(Handle, const uint8_t** planes, int width, const int* strides, int height,
                         int sampling, uint8_t** jpeg, Size*, int quality, int flags);
};

}  // namespace meteorcap::pixel
