#include "filter.h"

#include <algorithm>

namespace meteorcap::pixel {
namespace {

// What an output covers of its field's inputs, each of which is `unit` long. Whole numbers give the same
// weights on every processor. A span one input long is bilinear interpolation.
struct Span {
  int64_t begin, end, unit;
  int first, last;

  // The weight of all inputs up to this one. What lies beyond an edge falls to the input at that edge.
  int64_t UpTo(int input) const {
    if (input == last) return 1 << kWeightBits;
    const int64_t length = end - begin, covered = (input + 1) * unit - begin;
    return ((covered << kWeightBits) + length / 2) / length;
  }
};

Span SpanOf(int64_t at, int64_t from, int64_t to, int64_t step) {
  const int64_t field = at % step, unit = 4 * to;
  const int64_t centre = (2 * from * (2 * at + 1) - unit / 2 - field * unit) / step + unit / 2;
  const int64_t reach = 2 * std::max(from, to);
  const int64_t begin = centre - reach, end = centre + reach, most = (from - field - 1) / step;
  const auto input = [&](int64_t place) {
    return static_cast<int>(std::clamp<int64_t>(place / unit, 0, most));
  };
  return {begin, end, unit, input(begin), input(end - 1)};
}

}  // namespace

Filter::Filter(int from, int to, bool woven, int group) : step_(woven && from > 1 && to > 1 ? 2 : 1) {
  std::vector<Span> spans(to);
  for (int at = 0; at < to; ++at) {
    spans[at] = SpanOf(at, from, to, step_);
    taps_ = std::max(taps_, spans[at].last - spans[at].first);
  }
  taps_ = taps_ / group * group + group;
  starts_.resize(static_cast<size_t>(to) + kPixelGroup);
  weights_.resize(starts_.size() * taps_);
  for (int at = 0; at < to; ++at) {
    const Span& span = spans[at];
    starts_[at] = span.first * step_ + at % step_;
    int16_t* weight = &weights_[static_cast<size_t>(at) * taps_];
    int64_t before = 0;
    for (int input = span.first; input <= span.last; ++input) {
      const int64_t sum = span.UpTo(input);
      *weight++ = static_cast<int16_t>(sum - before);
      before = sum;
    }
  }
}

}  // namespace meteorcap::pixel
