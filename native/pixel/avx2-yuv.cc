#include "portable.h"
#include "x86.h"

#ifdef AVX2

namespace meteorcap::pixel::x86 {
namespace {

// Hides a shuffle's table from the compiler. Clang turns one that it knows into more shuffles.
AVX2 inline Vector Hidden(Vector table) {
  __asm__("" : "+x"(table));
  return table;
}

// 32 pixels: their luma, and their U, V pairs.
struct Block {
  Vector y, uv;
};

// Turns 32 pixels into RGB. The low lanes hold pixels 0-3, 8-11, 16-19 and 24-27 and the high lanes the
// rest, so that unpacking within lanes ends in memory order.
class RgbWriter {
 public:
  AVX2 explicit RgbWriter(const YuvToRgb& matrix)
      : black_(Words(matrix.black * kLumaScale)), luma_gain_(Words(matrix.luma_gain)) {
    for (int channel = 0; channel < 3; ++channel) {
      const ChromaTerm& term = matrix.channels[channel];
      weights_[channel] = Words(term.v << 8 | term.u);
      gains_[channel] = Words(term.gain);
    }
  }

  AVX2 void Write(const Block& block, uint8_t* rgb) const {
    const Vector even = Luma(block.y, kLumaScale), odd = Luma(block.y, kLumaScale << 8);
    const Vector centred = _mm256_xor_si256(block.uv, Words(0x8080));
    const Vector first = Channel(0, even, odd, centred), green = Channel(1, even, odd, centred);
    const Vector third = Channel(2, even, odd, centred), alpha = Words(-1);
    const Vector low_front = _mm256_unpacklo_epi8(first, green),
                 low_back = _mm256_unpacklo_epi8(third, alpha);
    Store(rgb, _mm256_unpacklo_epi16(low_front, low_back));
    Store(rgb + 32, _mm256_unpackhi_epi16(low_front, low_back));
    const Vector high_front = _mm256_unpackhi_epi8(first, green),
                 high_back = _mm256_unpackhi_epi8(third, alpha);
    Store(rgb + 64, _mm256_unpacklo_epi16(high_front, high_back));
    Store(rgb + 96, _mm256_unpackhi_epi16(high_front, high_back));
  }

 private:
  AVX2 Vector Luma(Vector y, int pick) const {
    return _mm256_mulhrs_epi16(_mm256_sub_epi16(_mm256_maddubs_epi16(y, Words(pick)), black_), luma_gain_);
  }

  AVX2 Vector Channel(int channel, Vector even, Vector odd, Vector uv) const {
    const Vector chroma = _mm256_mulhrs_epi16(_mm256_maddubs_epi16(weights_[channel], uv), gains_[channel]);
    const Vector apart = _mm256_packus_epi16(_mm256_add_epi16(even, chroma), _mm256_add_epi16(odd, chroma));
    const Vector weave = BothLanes(_mm_setr_epi8(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15));
    return _mm256_shuffle_epi8(apart, Hidden(weave));
  }

  Vector black_, luma_gain_, weights_[3], gains_[3];
};

// Sorts 32 packed pixels into luma and U, V pairs. No pixel leaves its lane.
class Unpacker {
 public:
  AVX2 explicit Unpacker(Packing packing) {
    const int64_t luma = 0x0e0c0a0806040200 + packing.y() * 0x0101010101010101;
    const int64_t chroma = 0x0c0c080804040000 + (packing.v() << 8 | packing.u()) * 0x0001000100010001;
    order_ = BothLanes(_mm_set_epi64x(chroma, luma));
  }

  AVX2 Block Sort(Vector left, Vector right) const {
    const Vector a = _mm256_shuffle_epi8(left, order_), b = _mm256_shuffle_epi8(right, order_);
    return {_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)};
  }

 private:
  Vector order_;
};

struct PlanarSource {
  const uint8_t *y, *uv;

  AVX2 Block Read(Count pair) const {
    const Vector spread = Hidden(_mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7));
    return {_mm256_permutevar8x32_epi32(Load(y + 2 * pair), spread),
            _mm256_permutevar8x32_epi32(Load(uv + 2 * pair), spread)};
  }
};

struct PackedSource {
  Unpacker unpacker;
  const uint8_t* in;

  AVX2 Block Read(Count pair) const {
    return unpacker.Sort(_mm256_permute4x64_epi64(Load(in + 4 * pair), 0xd8),
                         _mm256_permute4x64_epi64(Load(in + 4 * pair + 32), 0xd8));
  }
};

template <typename Source>
AVX2 inline void WriteRgbRow(const Source& source, Out rgb, Count pairs, const YuvToRgb& matrix) {
  const RgbWriter writer(matrix);
  const Count last = pairs - 16;
  Count at = 16 - Misalignment(rgb, 8);
  writer.Write(source.Read(0), rgb);
  // A block is one long chain of dependent steps. Reading the next one early keeps the units busy.
  Block block = source.Read(at);
  for (; at + 16 <= last; at += 16) {
    const Block ahead = source.Read(at + 16);
    writer.Write(block, rgb + 8 * at);
    block = ahead;
  }
  writer.Write(block, rgb + 8 * at);
  if (at < last) writer.Write(source.Read(last), rgb + 8 * last);
}

AVX2 void YuvToRgbRow(In y, In uv, Out rgb, Count pairs, YuvToRgb matrix) {
  WriteRgbRow(PlanarSource{y, uv}, rgb, pairs, matrix);
}

AVX2 void PackedToRgbRow(In in, Packing packing, Out rgb, Count pairs, YuvToRgb matrix) {
  WriteRgbRow(PackedSource{Unpacker(packing), in}, rgb, pairs, matrix);
}

AVX2 void PackedTo420Rows(RowPair rows, Packing packing, Count pairs) {
  const Unpacker unpacker(packing);
  const Vector apart = BothLanes(_mm_setr_epi8(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15));
  const Vector gather = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
  for (Count next = 0; next < pairs; next += 16) {
    const Count i = Within(next, 16, pairs);
    const Block upper = unpacker.Sort(Load(rows.in[0] + 4 * i), Load(rows.in[0] + 4 * i + 32));
    const Block lower = unpacker.Sort(Load(rows.in[1] + 4 * i), Load(rows.in[1] + 4 * i + 32));
    Store(rows.y[0] + 2 * i, _mm256_permute4x64_epi64(upper.y, 0xd8));
    Store(rows.y[1] + 2 * i, _mm256_permute4x64_epi64(lower.y, 0xd8));
    const Vector uv =
        _mm256_permutevar8x32_epi32(_mm256_shuffle_epi8(_mm256_avg_epu8(upper.uv, lower.uv), apart), gather);
    _mm256_storeu2_m128i(reinterpret_cast<__m128i*>(rows.v + i), reinterpret_cast<__m128i*>(rows.u + i), uv);
  }
}

// The U and V of four pairs of pixels, each in 32 bits.
AVX2 inline Vector MeanChroma(Vector yuvx) {
  const Vector pick = BothLanes(_mm_setr_epi8(1, -1, -1, -1, 2, -1, -1, -1, 9, -1, -1, -1, 10, -1, -1, -1));
  return _mm256_shuffle_epi8(_mm256_avg_epu8(yuvx, _mm256_srli_epi64(yuvx, 32)), pick);
}

AVX2 void SplitYuvxRow(In yuvx, Out y, Out uv, Count pairs) {
  const Vector luma = _mm256_set1_epi32(0xff);
  for (Count next = 0; next < pairs; next += 8) {
    const Count i = Within(next, 8, pairs);
    const Vector a = Load(yuvx + 8 * i), b = Load(yuvx + 8 * i + 32);
    StoreBytes(y + 2 * i, _mm256_and_si256(a, luma), _mm256_and_si256(b, luma));
    StoreBytes(uv + 2 * i, MeanChroma(a), MeanChroma(b));
  }
}

AVX2 inline Vector Rescaled(Vector words, Rescale map) {
  const Vector level = _mm256_slli_epi16(_mm256_sub_epi16(words, Words(map.from)), 1);
  return _mm256_add_epi16(_mm256_mulhrs_epi16(level, Words(map.gain)), Words(map.to));
}

AVX2 void RescaleRow(Out row, Count bytes, Rescale map) {
  const Vector zero = _mm256_setzero_si256();
  Count i = 0;
  for (; i + 32 <= bytes; i += 32) {
    const Vector in = Load(row + i);
    Store(row + i, _mm256_packus_epi16(Rescaled(_mm256_unpacklo_epi8(in, zero), map),
                                       Rescaled(_mm256_unpackhi_epi8(in, zero), map)));
  }
  portable::RescaleRow(row + i, bytes - i, map);
}

}  // namespace

void UseAvx2Yuv(Kernels& set) {
  set.rescale = RescaleRow;
  set.yuv_to_rgb = YuvToRgbRow;
  set.packed_to_rgb = PackedToRgbRow;
  set.packed_to_420 = PackedTo420Rows;
  set.split_yuvx = SplitYuvxRow;
}

}  // namespace meteorcap::pixel::x86

#endif
