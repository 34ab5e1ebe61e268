#pragma once

#include <stdexcept>

namespace meteorcap::pixel {

// The picture's bytes do not hold what its description promises.
struct BadFrame : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The request makes no sense, whatever the picture holds.
struct BadRequest : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace meteorcap::pixel
