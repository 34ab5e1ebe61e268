#include "portable.h"
#include "x86.h"

#ifdef AVX2

namespace meteorcap::pixel::x86 {
namespace {

// 32 sums of weighted bytes.
class Sums {
 public:
  AVX2 Sums() {
    for (Vector& part : parts_) part = _mm256_set1_epi32(portable::kHalfWeight);
  }

  // Each 32 bits of `words` hold two samples, and those of `weights` their shares.
  AVX2 void Add(int part, Vector words, Vector weights) {
    parts_[part] = _mm256_add_epi32(parts_[part], _mm256_madd_epi16(words, weights));
  }

  AVX2 Vector Bytes() const { return _mm256_packus_epi16(Narrow(0), Narrow(2)); }

 private:
  AVX2 Vector Narrow(int part) const {
    return _mm256_packs_epi32(_mm256_srai_epi32(parts_[part], kWeightBits),
                              _mm256_srai_epi32(parts_[part + 1], kWeightBits));
  }

  Vector parts_[4];
};

AVX2 void BlendRows(Blend blend, Out out, Count bytes) {
  const Vector zero = _mm256_setzero_si256();
  for (Count next = 0; next < bytes; next += 32) {
    const Count i = Within(next, 32, bytes);
    Sums sums;
    for (int row = 0; row < blend.count; row += 2) {
      const Vector weights = _mm256_set1_epi32(
          portable::Read<int32_t>(reinterpret_cast<const uint8_t*>(blend.weights + row), 0));
      const Vector a = Load(blend.rows[row] + i), b = Load(blend.rows[row + 1] + i);
      Prefetch(blend.rows[row] + i, blend.ahead);
      Prefetch(blend.rows[row + 1] + i, blend.ahead);
      const Vector low = _mm256_unpacklo_epi8(a, b), high = _mm256_unpackhi_epi8(a, b);
      sums.Add(0, _mm256_unpacklo_epi8(low, zero), weights);
      sums.Add(1, _mm256_unpackhi_epi8(low, zero), weights);
      sums.Add(2, _mm256_unpacklo_epi8(high, zero), weights);
      sums.Add(3, _mm256_unpackhi_epi8(high, zero), weights);
    }
    Store(out + i, sums.Bytes());
  }
}

// Eight of portable::BoxMeansRow's means.
AVX2 inline Vector Means(const uint32_t* totals, Count span, float share) {
  const auto* from = reinterpret_cast<const uint8_t*>(totals);
  const __m256 sums = _mm256_cvtepi32_ps(_mm256_sub_epi32(Load(from + 4 * span), Load(from)));
  const Vector twice = _mm256_cvttps_epi32(_mm256_mul_ps(sums, _mm256_set1_ps(share)));
  return _mm256_avg_epu16(twice, _mm256_setzero_si256());
}

AVX2 void BoxMeansRow(const uint32_t* __restrict totals, Count span, Out out, Count bytes, float share) {
  Count i = 0;
  for (; i + 16 <= bytes; i += 16)
    StoreBytes(out + i, Means(totals + i, span, share), Means(totals + i + 8, span, share));
  portable::BoxMeansRow(totals + i, span, out + i, bytes - i, share);
}

}  // namespace

// A lane takes four taps of one pixel. The low lanes have pixels 0-3 and the high lanes 4-7.
AVX2 void ResampleAvx2(In in, Out out, Count pixels, Resampling filter) {
  const Vector front = BothLanes(_mm_setr_epi8(0, -1, 4, -1, 1, -1, 5, -1, 2, -1, 6, -1, 3, -1, 7, -1));
  const Vector back = _mm256_or_si256(front, Words(8));
  const Count taps = filter.taps;
  for (Count i = 0; i < pixels; i += 8) {
    Sums sums;
    for (Count tap = 0; tap < taps; tap += kTapGroup) {
      const auto source = [&](Count at) {
        return reinterpret_cast<const __m128i*>(in + 4 * (filter.starts[at] + tap));
      };
      const auto shares = [&](Count at) {
        return reinterpret_cast<const __m128i*>(filter.weights + at * taps + tap);
      };
      for (int part = 0; part < 4; ++part) {
        const Vector bytes = _mm256_loadu2_m128i(source(i + part + 4), source(i + part));
        const Vector weights = _mm256_loadu2_m128i(shares(i + part + 4), shares(i + part));
        sums.Add(part, _mm256_shuffle_epi8(bytes, front), _mm256_shuffle_epi32(weights, 0x00));
        sums.Add(part, _mm256_shuffle_epi8(bytes, back), _mm256_shuffle_epi32(weights, 0x55));
      }
    }
    Store(out + 4 * i, sums.Bytes());
  }
}

void UseAvx2Resize(Kernels& set) {
  set.blend = BlendRows;
  set.box_means = BoxMeansRow;
  set.resample = ResampleAvx2;
}

}  // namespace meteorcap::pixel::x86

#endif
