// The kernels of avx2-resize.cc at twice the width, and the shuffle that follows them.
#include "portable.h"
#include "x86.h"

#ifdef AVX2

// GCC 12 takes the undefined vectors in its own header for a mistake of ours.
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif

namespace meteorcap::pixel::x86 {
namespace {

// 64 sums of weighted bytes.
class WideSums {
 public:
  AVX512 WideSums() {
    for (Wide& part : parts_) part = _mm512_set1_epi32(portable::kHalfWeight);
  }

  AVX512 void Add(int part, Wide words, Wide weights) {
    parts_[part] = _mm512_dpwssd_epi32(parts_[part], words, weights);
  }

  AVX512 Wide Bytes() const { return _mm512_packus_epi16(Narrow(0), Narrow(2)); }

 private:
  AVX512 Wide Narrow(int part) const {
    return _mm512_packs_epi32(_mm512_srai_epi32(parts_[part], kWeightBits),
                              _mm512_srai_epi32(parts_[part + 1], kWeightBits));
  }

  Wide parts_[4];
};

AVX512 inline void BlendSome(Blend blend, int count, Out out, Count bytes) {
  const Wide zero = _mm512_setzero_si512();
  for (Count next = 0; next < bytes; next += 64) {
    const Count i = Within(next, 64, bytes);
    WideSums sums;
    for (int row = 0; row < count; row += 2) {
      const Wide weights = _mm512_set1_epi32(
          portable::Read<int32_t>(reinterpret_cast<const uint8_t*>(blend.weights + row), 0));
      const Wide a = LoadWide(blend.rows[row] + i), b = LoadWide(blend.rows[row + 1] + i);
      Prefetch(blend.rows[row] + i, blend.ahead);
      Prefetch(blend.rows[row + 1] + i, blend.ahead);
      const Wide low = _mm512_unpacklo_epi8(a, b), high = _mm512_unpackhi_epi8(a, b);
      sums.Add(0, _mm512_unpacklo_epi8(low, zero), weights);
      sums.Add(1, _mm512_unpackhi_epi8(low, zero), weights);
      sums.Add(2, _mm512_unpacklo_epi8(high, zero), weights);
      sums.Add(3, _mm512_unpackhi_epi8(high, zero), weights);
    }
    _mm512_storeu_si512(out + i, sums.Bytes());
  }
}

// Up to a reduction by three, the rows and their weights stay in registers.
AVX512 void BlendRows(Blend blend, Out out, Count bytes) {
  if (blend.count == 2) return BlendSome(blend, 2, out, bytes);
  if (blend.count == 4) return BlendSome(blend, 4, out, bytes);
  BlendSome(blend, blend.count, out, bytes);
}

AVX512 inline __m128i Taps(In in, Count start) {
  return _mm_loadu_si128(reinterpret_cast<const __m128i*>(in + 4 * start));
}

// The four taps of every second pixel, a lane for each.
AVX512 inline Wide SpacedTaps(In in, const int32_t* starts) {
  Wide bytes = _mm512_broadcast_i32x4(Taps(in, starts[0]));
  bytes = _mm512_inserti32x4(bytes, Taps(in, starts[2]), 1);
  bytes = _mm512_inserti32x4(bytes, Taps(in, starts[4]), 2);
  return _mm512_inserti32x4(bytes, Taps(in, starts[6]), 3);
}

// A lane works on two neighbouring pixels, since their weights fill one.
AVX512 void ResampleRow(In in, Out out, Count pixels, Resampling filter) {
  if (filter.taps > kTapGroup) return ResampleAvx2(in, out, pixels, filter);
  const Wide front =
      _mm512_broadcast_i32x4(_mm_setr_epi8(0, -1, 4, -1, 1, -1, 5, -1, 2, -1, 6, -1, 3, -1, 7, -1));
  const Wide back = _mm512_or_si512(front, _mm512_set1_epi16(8));
  const Wide in_order = _mm512_set_epi64(7, 5, 3, 1, 6, 4, 2, 0);
  for (Count i = 0; i < pixels; i += kPixelGroup) {
    WideSums sums;
    for (int part = 0; part < 4; part += 2) {
      const Count first = i + Count{4} * part;
      const Wide weights = LoadWide(reinterpret_cast<const uint8_t*>(filter.weights + first * kTapGroup));
      const Wide even = SpacedTaps(in, filter.starts + first),
                 odd = SpacedTaps(in, filter.starts + first + 1);
      sums.Add(part, _mm512_shuffle_epi8(even, front), _mm512_shuffle_epi32(weights, _MM_PERM_AAAA));
      sums.Add(part, _mm512_shuffle_epi8(even, back), _mm512_shuffle_epi32(weights, _MM_PERM_BBBB));
      sums.Add(part + 1, _mm512_shuffle_epi8(odd, front), _mm512_shuffle_epi32(weights, _MM_PERM_CCCC));
      sums.Add(part + 1, _mm512_shuffle_epi8(odd, back), _mm512_shuffle_epi32(weights, _MM_PERM_DDDD));
    }
    _mm512_storeu_si512(out + 4 * i, _mm512_permutexvar_epi64(in_order, sums.Bytes()));
  }
}

AVX512 void ShuffleRow(In in, Out out, Count pixels, Shuffle order) {
  // Each byte's pixel, and its place in that, for pixels of three bytes and of four.
  static constexpr auto kPlaces = [] {
    std::array<std::array<uint8_t, 64>, 6> places{};
    for (size_t size = 3; size <= 4; ++size) {
      for (int byte = 0; byte < 64; ++byte) {
        places[3 * (size - 3)][byte] = static_cast<uint8_t>(byte % size);
        for (int from = 3; from <= 4; ++from)
          places[3 * (size - 3) + from - 2][byte] = static_cast<uint8_t>(byte / size * from);
      }
    }
    return places;
  }();
  const auto* places = &kPlaces[order.out_bytes == 3 ? 0 : 3];
  uint32_t packed = 0;
  for (int byte = 0; byte < 4; ++byte) packed |= static_cast<uint32_t>(order.from[byte] & 255) << 8 * byte;
  const Wide from =
      _mm512_shuffle_epi8(_mm512_set1_epi32(static_cast<int>(packed)), LoadWide(places[0].data()));
  // A byte with no source stays 255, which picks from `opaque`.
  const Wide picks = _mm512_adds_epu8(from, LoadWide(places[order.in_bytes - 2].data()));
  const Wide opaque = _mm512_set1_epi8(-1);
  const __mmask64 read = ~0ULL >> (64 - 16 * order.in_bytes), written = ~0ULL >> (64 - 16 * order.out_bytes);
  for (Count next = 0; next < pixels; next += 16) {
    const Count i = Within(next, 16, pixels);
    const Wide bytes = _mm512_maskz_loadu_epi8(read, in + i * order.in_bytes);
    _mm512_mask_storeu_epi8(out + i * order.out_bytes, written,
                            _mm512_permutex2var_epi8(bytes, picks, opaque));
  }
}

}  // namespace

void UseAvx512Resize(Kernels& set) {
  set.blend = BlendRows;
  set.resample = ResampleRow;
  set.shuffle = ShuffleRow;
}

}  // namespace meteorcap::pixel::x86

#endif
