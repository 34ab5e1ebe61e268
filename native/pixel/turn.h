#pragma once

#include <functional>

#include "kernels.h"
#include "request.h"

namespace meteorcap::pixel {

// Some rows of the target as they are before the turn, laid out as a picture of their own.
struct Band {
  uint8_t* data;
  int top;
  int rows;
};

// Null where the target's planes can be turned one by one. Otherwise, the format to turn the picture in.
const Format* DetourFormat(const Request& request);

// Fills the target from bands that `write` makes, from the top down. A turned picture is made in bands that
// fit the cache, and any other as one band, in place.
void WriteInBands(const Target& target, const Kernels& kernels,
                  const std::function<void(const Band&)>& write);

}  // namespace meteorcap::pixel
