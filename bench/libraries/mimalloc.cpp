// Stands in for native/core/allocator.cpp.
#include <mimalloc.h>

#include <new>

#include "core/allocator.h"

namespace tindra::allocator {

size_t blockSize(size_t bytes) { return mi_good_size(bytes); }

void* allocate(size_t size) {
  void* block = mi_malloc(size);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

void release(void* block, size_t) noexcept { mi_free(block); }
void trim(size_t keepBytes) noexcept { mi_collect(keepBytes == 0); }
size_t idleBytes() noexcept { return 0; }
void setWorker(size_t) noexcept {}

}  // namespace tindra::allocator
