#pragma once

#include <vector>

#include "kernels.h"

namespace meteorcap::pixel {

// The share of each input sample in each output sample, along one side of a picture: by area where the side
// shrinks, and bilinear where it grows.
class Filter {
 public:
  // With `woven`, even outputs take only even inputs, and odd ones odd. `taps()` is a multiple of `group`.
  Filter(int from, int to, bool woven, int group);

  int taps() const { return taps_; }
  // Output `at` weighs the inputs Start(at), Start(at) + step(), and so on. Those past the end weigh nothing.
  int step() const { return step_; }
  int Start(int at) const { return starts_[at]; }
  const int16_t* Weights(int at) const { return &weights_[static_cast<size_t>(at) * taps_]; }
  Resampling AsResampling() const { return {starts_.data(), weights_.data(), taps_}; }

 private:
  int step_;
  int taps_ = 0;
  std::vector<int32_t> starts_;
  std::vector<int16_t> weights_;
};

}  // namespace meteorcap::pixel
