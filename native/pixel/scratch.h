#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <new>

namespace meteorcap::pixel {

// Uninitialised rows that start on a cache line. Anywhere else, each of the widest loads and stores would
// take two.
class Scratch {
 public:
  explicit Scratch(size_t size) : bytes_(static_cast<uint8_t*>(::operator new(size, kLine))) {}

  static Scratch Zeroed(size_t size) {
    Scratch scratch(size);
    std::memset(scratch.data(), 0, size);
    return scratch;
  }

  uint8_t* data() const { return bytes_.get(); }

 private:
  static constexpr std::align_val_t kLine{64};

  struct Free {
    void operator()(uint8_t* bytes) const { ::operator delete(bytes, kLine); }
  };

  std::unique_ptr<uint8_t, Free> bytes_;
};

}  // namespace meteorcap::pixel
