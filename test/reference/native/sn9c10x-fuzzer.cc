// A libFuzzer target. The first three bytes choose the size and field order; the rest is the frame.
#include <vector>

#include "../../../native/pixel/convert.h"
#include "../../../native/pixel/errors.h"

using namespace meteorcap::pixel;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size < 3) return 0;
  const int width = 1 + data[0] % 96, height = 1 + data[1] % 24;
  const bool woven = (data[2] & 1) != 0;
  Request request{
      {&FindFormat("sn9c10x"), width, height, {Matrix::kRgb, true}, woven, {{{data + 3, size - 3, 0}}}},
      {0, 0, width, height},
      WholeTarget(FindFormat((data[2] & 2) != 0 ? "yuv420p" : "rgba"), {}, width, height)};
  std::vector<uint8_t> out(CheckSource(request));
  request.target.data = out.data();
  request.target.size = out.size();
  try {
    Convert(request);
  } catch (const BadFrame&) {
    // Truncated input is refused, which is right.
  }
  return 0;
}
