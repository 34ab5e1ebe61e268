// What the x86 kernels share. Each function names its own instructions, so the build needs no flags.
#pragma once

#include "kernels.h"

#if defined(__x86_64__) || defined(__i386__)

#include <immintrin.h>

#include <algorithm>

#define AVX2 __attribute__((target("avx2"), flatten))
#define AVX512 __attribute__((target("avx512f,avx512bw,avx512vbmi,avx512vnni"), flatten))

namespace meteorcap::pixel::x86 {

using Vector = __m256i;

AVX2 inline Vector Load(const uint8_t* at) { return _mm256_loadu_si256(reinterpret_cast<const Vector*>(at)); }
AVX2 inline void Store(uint8_t* at, Vector value) {
  _mm256_storeu_si256(reinterpret_cast<Vector*>(at), value);
}
AVX2 inline Vector Words(int value) { return _mm256_set1_epi16(static_cast<int16_t>(value)); }
AVX2 inline Vector BothLanes(__m128i lane) { return _mm256_broadcastsi128_si256(lane); }

// Narrows two vectors of eight 32-bit values to 16 bytes, in order.
AVX2 inline void StoreBytes(uint8_t* out, Vector a, Vector b) {
  const Vector words = _mm256_packs_epi32(a, b);
  const Vector bytes = _mm256_permutevar8x32_epi32(_mm256_packus_epi16(words, words),
                                                   _mm256_setr_epi32(0, 4, 1, 5, 0, 0, 0, 0));
  _mm_storeu_si128(reinterpret_cast<__m128i*>(out), _mm256_castsi256_si128(bytes));
}

// The address may lie beyond the picture, which a prefetch allows and a pointer does not.
inline void Prefetch(const uint8_t* at, Count ahead) {
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(at) + ahead), 0, 2);  // NOLINT
}

using Wide = __m512i;

AVX512 inline Wide LoadWide(const uint8_t* at) { return _mm512_loadu_si512(at); }

// How many units to step back after the first block, so that later stores do not straddle cache lines.
inline Count Misalignment(const uint8_t* out, Count unit_bytes, size_t store_bytes = sizeof(Vector)) {
  return static_cast<Count>(reinterpret_cast<uintptr_t>(out) % store_bytes) / unit_bytes;
}

// The start of a block of `size` units near `at` that lies within the row.
inline Count Within(Count at, Count size, Count count) {
  return std::min(std::max<Count>(at, 0), count - size);
}

// Each replaces the kernels that it has faster forms of.
void UseAvx2Yuv(Kernels& set);
void UseAvx2Rgb(Kernels& set);
void UseAvx2Resize(Kernels& set);
void UseAvx2Turn(Kernels& set);
void UseAvx512(Kernels& set);
void UseAvx512Resize(Kernels& set);

AVX2 void ResampleAvx2(In in, Out out, Count pixels, Resampling filter);

}  // namespace meteorcap::pixel::x86

#endif
