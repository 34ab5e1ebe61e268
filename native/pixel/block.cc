#include "block.h"

#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

#include <array>
#include <mutex>

namespace meteorcap::pixel {

#ifdef __wasm__
// It has one thread, and no std::mutex.
struct Mutex {
  void lock() {}
  void unlock() {}
};
#else
using Mutex = std::mutex;
#endif

struct Block::Pool {
  static constexpr size_t kMostBytes = size_t{256} << 20;

  Mutex mutex;
  // The newest first. Some may be empty.
  std::array<Memory, 8> kept;
};

Block::Pool& Block::ThePool() {
  // Never freed: a job may still be running on another thread while the process exits.
  static auto* const pool = new Pool;
  return *pool;
}

Block::Block(size_t size) {
  Pool& pool = ThePool();
  const std::lock_guard lock(pool.mutex);
  for (Memory& memory : pool.kept) {
    if (memory.data && memory.size >= size && memory.size / 2 <= size) {
      std::swap(memory_, memory);
      return;
    }
  }
  // With room to spare, since the size of a JPEG differs a little from one frame to the next.
  memory_.size = size + size / 8;
  memory_.data.reset(new uint8_t[memory_.size]);
}

Block::~Block() {
  if (!memory_.data || memory_.size > Pool::kMostBytes) return;
  Pool& pool = ThePool();
  const std::lock_guard lock(pool.mutex);
  size_t total = 0;
  for (Memory& memory : pool.kept) {
    if (memory_.data) std::swap(memory_, memory);
    total += memory.size;
    if (total > Pool::kMostBytes) memory = {};
  }
}

void Prefault([[maybe_unused]] uint8_t* data, [[maybe_unused]] size_t size) {
#ifdef __linux__
  // MADV_POPULATE_WRITE, which older headers lack and older kernels refuse.
  constexpr int kPopulate = 23;
  const auto page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  const size_t skip = page - reinterpret_cast<uintptr_t>(data) % page;
  if (size > skip + page) madvise(data + skip, (size - skip) / page * page, kPopulate);
#endif
}

}  // namespace meteorcap::pixel
