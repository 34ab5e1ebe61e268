#pragma once

#include <napi.h>

#include <cstddef>
#include <cstdint>

namespace meteorcap::sys {

struct Bytes {
  uint8_t* data;
  size_t size;
};

inline uint32_t ToUint32(const Napi::Value& value) {
  const double number = value.As<Napi::Number>().DoubleValue();
  if (!(number >= 0 && number <= UINT32_MAX)) throw Napi::RangeError::New(value.Env(), "Expected 32 bits");
  return static_cast<uint32_t>(number);
}

inline Bytes ToBytes(const Napi::Value& value) {
  auto array = value.As<Napi::Uint8Array>();
  return {array.Data(), array.ByteLength()};
}

// The part of `whole` that starts at `offset`, if it lies inside.
inline Bytes Slice(Napi::Env env, Bytes whole, size_t offset, size_t size) {
  if (offset > whole.size || size > whole.size - offset) {
    throw Napi::RangeError::New(env, "The range lies outside its memory");
  }
  return {whole.data + offset, size};
}

}  // namespace meteorcap::sys
