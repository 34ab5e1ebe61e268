#include "kernels.h"

#include "portable.h"

namespace meteorcap::pixel {
namespace {

template <auto kKernel>
struct AsWritten {
  static constexpr auto Run = kKernel;
};

}  // namespace

const Kernels& PortableKernels() {
  static constexpr Kernels kernels = portable::MakeKernels<AsWritten>("portable");
  return kernels;
}

const Kernels& BestKernels() {
  if (const Kernels* avx2 = Avx2Kernels()) return *avx2;
  if (const Kernels* neon = NeonKernels()) return *neon;
  return PortableKernels();
}

}  // namespace meteorcap::pixel
