#include "kernels.h"

#include <cstdlib>
#include <string_view>

#include "portable.h"
#include "x86.h"

#ifdef AVX2
#include <cpuid.h>
#endif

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
  AVX2 static auto Run(Arguments... arguments) -> decltype(kKernel(arguments...)) {
    return kKernel(arguments...);
  }
};

struct Features {
  bool avx2;
  bool avx512;
};

// Not __builtin_cpu_supports, whose table some toolchains do not link.
Features AskProcessor() {
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  if (__get_cpuid(1, &eax, &ebx, &ecx, &edx) == 0 || (ecx & bit_OSXSAVE) == 0) return {};
  // The system must also save the wide registers when it switches threads.
  constexpr unsigned kYmm = 0x06, kZmm = 0xe6, kFoundation = bit_AVX512F | bit_AVX512BW;
  constexpr unsigned kExtensions = bit_AVX512VBMI | bit_AVX512VNNI;
  unsigned saved = 0;
  __asm__("xgetbv" : "=a"(saved), "=d"(edx) : "c"(0));
  if (__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) == 0) return {};
  return {(saved & kYmm) == kYmm && (ebx & bit_AVX2) != 0,
          (saved & kZmm) == kZmm && (ebx & kFoundation) == kFoundation && (ecx & kExtensions) == kExtensions};
}

void AddX86Kernels(std::vector<Kernels>& sets) {
  const Features features = AskProcessor();
  if (!features.avx2) return;
  Kernels set = portable::MakeKernels<ForAvx2>("avx2");
  x86::UseAvx2Yuv(set);
  x86::UseAvx2Rgb(set);
  x86::UseAvx2Resize(set);
  x86::UseAvx2Turn(set);
  sets.push_back(set);
  if (!features.avx512) return;
  set.name = "avx512";
  x86::UseAvx512(set);
  x86::UseAvx512Resize(set);
  sets.push_back(set);
}

#else

void AddX86Kernels(std::vector<Kernels>& /*sets*/) {}

#endif

Kernels Choose() {
  const std::vector<Kernels> sets = UsableKernels();
#ifndef __wasm__
  const char* wanted = std::getenv("METEORCAP_KERNELS");
  for (const Kernels& set : sets) {
    if (wanted != nullptr && std::string_view(wanted) == set.name) return set;
  }
#endif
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
