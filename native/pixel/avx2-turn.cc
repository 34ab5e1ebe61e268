#include "portable.h"
#include "x86.h"

#ifdef AVX2

namespace meteorcap::pixel::x86 {
namespace {

template <int kBytes>
AVX2 inline void Interleave(Vector a, Vector b, Vector& low, Vector& high) {
  if constexpr (kBytes == 1) {
    low = _mm256_unpacklo_epi8(a, b);
    high = _mm256_unpackhi_epi8(a, b);
  } else if constexpr (kBytes == 2) {
    low = _mm256_unpacklo_epi16(a, b);
    high = _mm256_unpackhi_epi16(a, b);
  } else {
    low = _mm256_unpacklo_epi32(a, b);
    high = _mm256_unpackhi_epi32(a, b);
  }
}

// Transposes the square in each lane, by interleaving its upper rows with its lower ones, over and over.
template <int kBytes, int kSide = 16 / kBytes, int kRounds = kSide>
AVX2 inline void TransposeLanes(Vector* rows) {
  if constexpr (kRounds > 1) {
    Vector next[kSide];
    for (Count i = 0; i < kSide / 2; ++i)
      Interleave<kBytes>(rows[i], rows[i + kSide / 2], next[2 * i], next[2 * i + 1]);
    for (int i = 0; i < kSide; ++i) rows[i] = next[i];
    TransposeLanes<kBytes, kSide, kRounds / 2>(rows);
  }
}

// In a lane, a sample of 3 bytes is given a fourth.
constexpr int LaneBytes(int bytes) { return bytes == 3 ? 4 : bytes; }

template <int kBytes>
AVX2 inline __m128i LoadLane(const uint8_t* at) {
  const auto* lane = reinterpret_cast<const __m128i*>(at);
  if constexpr (kBytes != 3) return _mm_loadu_si128(lane);
  const __m128i bytes = _mm_insert_epi32(_mm_loadl_epi64(lane), portable::Read<int32_t>(at, 2), 2);
  return _mm_shuffle_epi8(bytes, _mm_setr_epi8(0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11, 11));
}

template <int kBytes>
AVX2 inline void StoreLanes(uint8_t* at, Vector lanes) {
  if constexpr (kBytes != 3) return Store(at, lanes);
  const Vector pick = BothLanes(_mm_setr_epi8(0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0));
  const Vector bytes = _mm256_permutevar8x32_epi32(_mm256_shuffle_epi8(lanes, pick),
                                                   _mm256_setr_epi32(0, 1, 2, 4, 5, 6, 0, 0));
  _mm_storeu_si128(reinterpret_cast<__m128i*>(at), _mm256_castsi256_si128(bytes));
  _mm_storel_epi64(reinterpret_cast<__m128i*>(at + 16), _mm256_extracti128_si256(bytes, 1));
}

// The high lanes take the square below that of the low ones, so each vector ends as part of one row.
template <int kBytes>
AVX2 inline void TransposeSamples(const Transposition& job) {
  constexpr int kLaneBytes = LaneBytes(kBytes);
  constexpr Count kSide = 16 / kLaneBytes;
  if (job.columns < kSide || job.rows < 2 * kSide) return portable::TransposeSamples<kBytes>(job);
  for (Count across = 0; across < job.columns; across += kSide) {
    for (Count down = 0; down < job.rows; down += 2 * kSide) {
      const Count column = Within(across, kSide, job.columns), row = Within(down, 2 * kSide, job.rows);
      const uint8_t* in = job.in + row * job.in_stride + column * kBytes;
      uint8_t* out = job.out + column * job.out_stride + row * kBytes;
      Vector rows[kSide];
      for (Count i = 0; i < kSide; ++i)
        rows[i] = _mm256_setr_m128i(LoadLane<kBytes>(in + i * job.in_stride),
                                    LoadLane<kBytes>(in + (i + kSide) * job.in_stride));
      TransposeLanes<kLaneBytes>(rows);
      for (Count i = 0; i < kSide; ++i) StoreLanes<kBytes>(out + i * job.out_stride, rows[i]);
    }
  }
}

AVX2 void Transpose(Transposition job, int bytes) {
  if (bytes == 1) return TransposeSamples<1>(job);
  if (bytes == 2) return TransposeSamples<2>(job);
  if (bytes == 3) return TransposeSamples<3>(job);
  TransposeSamples<4>(job);
}

// A lane holds as many whole samples as it can, so one of 3-byte samples has a byte to spare.
AVX2 void MirrorRow(In in, Out out, Count samples, int bytes) {
  const Count run = 16 / bytes, spare = 16 % bytes;
  std::array<uint8_t, 16> picks{};
  for (int byte = 0; byte < run * bytes; ++byte)
    picks[byte] = static_cast<uint8_t>(16 - (byte / bytes + 1) * bytes + byte % bytes);
  const __m128i pick = _mm_loadu_si128(reinterpret_cast<const __m128i*>(picks.data()));
  Count i = 0;
  for (; i + run + spare <= samples; i += run) {
    const __m128i lane = _mm_loadu_si128(reinterpret_cast<const __m128i*>(in + (samples - i) * bytes - 16));
    _mm_storeu_si128(reinterpret_cast<__m128i*>(out + i * bytes), _mm_shuffle_epi8(lane, pick));
  }
  portable::MirrorRow(in, out + i * bytes, samples - i, bytes);
}

}  // namespace

void UseAvx2Turn(Kernels& set) {
  set.transpose = Transpose;
  set.mirror = MirrorRow;
}

}  // namespace meteorcap::pixel::x86

#endif
