#pragma once

#include <cstddef>

/// Raw memory for buffers. A fresh page costs far more than the work done on it, so blocks are
/// reused, and all but small ones lie in huge pages. Use Array, which counts what it takes.
namespace tindra::allocator {

/// The size that a request for `bytes` is really given.
size_t blockSize(size_t bytes);

/// `size` comes from blockSize. Throws std::bad_alloc.
void* allocate(size_t size);
void release(void* block, size_t size) noexcept;

/// Gives freed memory back to the system until at most `keepBytes` wait for reuse.
void trim(size_t keepBytes) noexcept;
size_t idleBytes() noexcept;

/// Says which worker this thread is, which picks the slabs that it takes blocks from.
void setWorker(size_t worker) noexcept;

}  // namespace tindra::allocator
