#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

namespace meteorcap::pixel {

// Uninitialised memory for one job. A few blocks are kept for the next, since the page faults of a fresh one
// cost more than converting a picture.
class Block {
 public:
  Block() = default;
  explicit Block(size_t size);
  Block(Block&&) = default;
  Block& operator=(Block&&) = default;
  ~Block();

  uint8_t* data() const { return memory_.data.get(); }

 private:
  struct Memory {
    std::unique_ptr<uint8_t[]> data;
    size_t size = 0;
  };
  struct Pool;

  static Pool& ThePool();

  Memory memory_;
};

// Has the system supply the pages of fresh memory at one go, where it can, and not one fault at a time.
void Prefault(uint8_t* data, size_t size);

}  // namespace meteorcap::pixel
