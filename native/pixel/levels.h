// Work on the levels of a grey or rgb24 picture.
#pragma once

#include "kernels.h"

namespace meteorcap::pixel {

// It has no padding. Each function throws BadRequest unless its buffers hold the picture, and are apart.
struct Picture {
  Plane bytes;
  int width;
  int height;
  int channels;
};

constexpr int kMaxBox = 1023;

// Each sample becomes the mean of a square of odd side. Beyond its edges the picture is mirrored.
void Smooth(const Picture& picture, int side, uint8_t* out, size_t size,
            const Kernels& kernels = BestKernels());

// An empty background is black. A pixel counts as clipped if any of its channels is.
Clipped Adjust(const Picture& picture, Plane background, Levels levels, uint8_t* out, size_t size,
               const Kernels& kernels = BestKernels());

// The histograms of a grey picture: inside an area, and then outside it.
std::array<uint32_t, 512> Histograms(const Picture& picture, Crop area);

}  // namespace meteorcap::pixel
