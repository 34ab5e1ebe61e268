#include "kernels.h"

#include <cstdlib>
#include <string_view>

#include "portable.h"
#include "x86.h"

namespace meteorcap::pixel {
namespace {

template <auto kKernel>
struct AsWritten {
  static constexpr auto Run = kKernel;
};

#ifdef AVX2

template <auto kKernel>
struct ForAvx2 {
  template <typename... Arguments>
  AVX2 static void Run(Arguments... arguments) {
    kKernel(arguments...);
  }
};

void AddX86Kernels(std::vector<Kernels>& sets) {
  if (!__builtin_cpu_supports("avx2")) return;
  Kernels set = portable::MakeKernels<ForAvx2>("avx2");
  x86::UseAvx2Yuv(set);
  x86::UseAvx2Rgb(set);
  sets.push_back(set);
  if (!__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512vbmi")) return;
  set.name = "avx512";
  x86::UseAvx512(set);
  sets.push_back(set);
}

#else

void AddX86Kernels(std::vector<Kernels>& /*sets*/) {}

#endif

Kernels Choose() {
  const std::vector<Kernels> sets = UsableKernels();
  const char* wanted = std::getenv("METEORCAP_KERNELS");
  for (const Kernels& set : sets) {
    if (wanted != nullptr && std::string_view(wanted) == set.name) return set;
  }
  return sets.back();
}

}  // namespace

const Kernels& PortableKernels() {
  static constexpr Kernels kernels = portable::MakeKernels<AsWritten>("portable");
  return kernels;
}

std::vector<Kernels> UsableKernels() {
  std::vector<Kernels> sets{PortableKernels()};
  AddX86Kernels(sets);
  AddNeonKernels(sets);
  return sets;
}

const Kernels& BestKernels() {
  static const Kernels best = Choose();
  return best;
}

}  // namespace meteorcap::pixel
