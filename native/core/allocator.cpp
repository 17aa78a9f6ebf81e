// A slab allocator (Bonwick, 1994) with eight size classes per power of two, over best-fit runs of
// huge pages. A slab is one aligned huge page, so a block's address alone finds its slab.
// Each few workers have an arena of slabs to themselves, so that many do not queue for one lock.
#include "core/allocator.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <new>

#include "core/system/pages.h"

namespace tindra::allocator {
namespace {

#ifdef TINDRA_SANITIZE
constexpr size_t kMaxMallocBytes = SIZE_MAX;  // Sanitizers only see what malloc hands out.
#else
constexpr size_t kMaxMallocBytes = 2048;
#endif
using system::kHugePage;
constexpr size_t kMaxSlabBlockBytes = kHugePage / 2 - 4096;
constexpr size_t kMaxIdleBytes = size_t{2} << 30;
constexpr size_t kSlabHeader = 64;
/// Sizes are a round number plus this, so that a full batch and its slack waste nothing.
constexpr size_t kExtra = 128;
constexpr size_t kSizeClasses = 8 * 21;
constexpr size_t kWorkersPerArena = 4;
constexpr size_t kArenas = 32;

thread_local size_t ownArena = 0;

/// Rounds up to one of eight steps per power of two.
size_t roundToStep(size_t bytes) {
  const size_t step = std::bit_floor(bytes) / 8;
  return (bytes + step - 1) / step * step;
}

size_t sizeClassOf(size_t size) {
  const size_t round = size - kExtra;
  const auto exponent = static_cast<size_t>(std::bit_width(round) - 1);
  return exponent * 8 + ((round >> (exponent - 3)) & 7);
}

/// Whole huge pages from the system. Freed runs are kept in address order, and are joined and cut
/// to fit later requests.
class Regions {
 public:
  void* take(size_t size, bool hugePages) {
    if (void* reused = takeIdle(size)) return reused;
    // Runs too short for this request would otherwise add to the peak.
    const size_t idle = idleBytes();
    trim(idle > size ? idle - size : 0);
    void* fresh = system::mapPages(size, hugePages);
    if (fresh == nullptr) throw std::bad_alloc();
    return fresh;
  }

  void give(void* block, size_t size) noexcept {
    {
      const std::lock_guard lock(mutex_);
      Run* before = nullptr;
      Run* after = runs_;
      for (; after != nullptr && after < block; after = after->next) before = after;
      Run* run = new (block) Run{size, after};
      (before != nullptr ? before->next : runs_) = run;
      joinNext(run);
      if (before != nullptr) joinNext(before);
      idle_ += size;
    }
    if (idleBytes() > kMaxIdleBytes) trim(kMaxIdleBytes);
  }

  void trim(size_t keepBytes) noexcept {
    const std::lock_guard lock(mutex_);
    while (idle_ > keepBytes) {
      const size_t excess = (idle_ - keepBytes + kHugePage - 1) / kHugePage * kHugePage;
      const size_t size = std::min(excess, runs_->size);
      system::unmapPages(cut(&runs_, size), size);
    }
  }

  size_t idleBytes() const noexcept { return idle_.load(std::memory_order_relaxed); }

 private:
  struct Run {
    size_t size;
    Run* next;
  };

  static void joinNext(Run* run) {
    Run* next = run->next;
    if (reinterpret_cast<char*>(run) + run->size != reinterpret_cast<char*>(next)) return;
    *run = Run{run->size + next->size, next->next};
  }

  /// Takes the last `size` bytes of the run at `link`.
  void* cut(Run** link, size_t size) {
    Run* run = *link;
    run->size -= size;
    idle_ -= size;
    if (run->size == 0) *link = run->next;
    return reinterpret_cast<char*>(run) + run->size;
  }

  void* takeIdle(size_t size) {
    const std::lock_guard lock(mutex_);
    Run** best = nullptr;
    for (Run** link = &runs_; *link != nullptr; link = &(*link)->next) {
      const size_t have = (*link)->size;
      if (have >= size && (best == nullptr || have < (*best)->size)) best = link;
      if (have == size) break;
    }
    return best != nullptr ? cut(best, size) : nullptr;
  }

  std::mutex mutex_;
  Run* runs_ = nullptr;
  std::atomic<size_t> idle_ = 0;
};

// Never destroyed: buffers may be freed while the process exits.
Regions& regions() {
  static auto* const instance = new Regions();
  return *instance;
}

/// Blocks of one size, cut from huge pages.
class alignas(64) SlabPool {
 public:
  void* take(size_t size) {
    const std::lock_guard lock(mutex_);
    if (open_ == nullptr) {
      // The first slab of each size stays in small pages, which keeps small programs small.
      link(new (regions().take(kHugePage, slabs_ > 0)) Slab{this});
      ++slabs_;
    }
    Slab* slab = open_;
    void* block = slab->freed;
    if (block != nullptr) {
      slab->freed = *static_cast<void**>(block);
    } else {
      block = reinterpret_cast<char*>(slab) + kSlabHeader + slab->used * size;
    }
    if (++slab->used == capacity(size)) unlink(slab);
    return block;
  }

  static SlabPool& ownerOf(void* block) { return *slabOf(block)->pool; }

  void give(void* block, size_t size) noexcept {
    Slab* slab = slabOf(block);
    const std::lock_guard lock(mutex_);
    if (slab->used-- == capacity(size)) link(slab);
    *static_cast<void**>(block) = slab->freed;
    slab->freed = block;
    const bool onlyOpenSlab = open_ == slab && slab->next == nullptr;
    if (slab->used == 0 && !onlyOpenSlab) retire(slab);
  }

  void dropEmptySlabs() noexcept {
    const std::lock_guard lock(mutex_);
    for (Slab* slab = open_; slab != nullptr;) {
      Slab* next = slab->next;
      if (slab->used == 0) retire(slab);
      slab = next;
    }
  }

 private:
  struct Slab {
    SlabPool* pool;
    Slab* previous = nullptr;
    Slab* next = nullptr;
    void* freed = nullptr;
    size_t used = 0;
  };

  static Slab* slabOf(void* block) {
    char* address = static_cast<char*>(block);
    return reinterpret_cast<Slab*>(address - reinterpret_cast<uintptr_t>(block) % kHugePage);
  }

  static size_t capacity(size_t size) { return (kHugePage - kSlabHeader) / size; }

  void link(Slab* slab) {
    slab->previous = nullptr;
    slab->next = open_;
    if (open_ != nullptr) open_->previous = slab;
    open_ = slab;
  }

  void unlink(Slab* slab) {
    (slab->previous != nullptr ? slab->previous->next : open_) = slab->next;
    if (slab->next != nullptr) slab->next->previous = slab->previous;
  }

  void retire(Slab* slab) {
    unlink(slab);
    --slabs_;
    regions().give(slab, kHugePage);
  }

  std::mutex mutex_;
  Slab* open_ = nullptr;
  size_t slabs_ = 0;
};

using Arena = std::array<SlabPool, kSizeClasses>;

/// Each is made on first need, and like the regions is never destroyed.
std::array<std::atomic<Arena*>, kArenas> arenas{};

Arena& arenaOfThread() {
  Arena* known = arenas[ownArena].load(std::memory_order_acquire);
  if (known != nullptr) return *known;
  auto made = std::make_unique<Arena>();
  return arenas[ownArena].compare_exchange_strong(known, made.get()) ? *made.release() : *known;
}

}  // namespace

void setWorker(size_t worker) noexcept { ownArena = worker / kWorkersPerArena % kArenas; }

size_t blockSize(size_t bytes) {
  if (bytes <= kMaxMallocBytes) return bytes;
  if (bytes <= kMaxSlabBlockBytes) {
    const size_t size = roundToStep(bytes - kExtra) + kExtra;
    if (size <= kMaxSlabBlockBytes) return size;
  }
  return (bytes + kHugePage - 1) / kHugePage * kHugePage;
}

void* allocate(size_t size) {
  if (size <= kMaxMallocBytes) return ::operator new(size);
  if (size <= kMaxSlabBlockBytes) return arenaOfThread()[sizeClassOf(size)].take(size);
  return regions().take(size, true);
}

void release(void* block, size_t size) noexcept {
  if (size <= kMaxMallocBytes) {
    ::operator delete(block);
  } else if (size <= kMaxSlabBlockBytes) {
    SlabPool::ownerOf(block).give(block, size);
  } else {
    regions().give(block, size);
  }
}

void trim(size_t keepBytes) noexcept {
  for (size_t i = 0; keepBytes == 0 && i < kArenas; ++i) {
    Arena* arena = arenas[i];
    if (arena == nullptr) continue;
    for (SlabPool& pool : *arena) pool.dropEmptySlabs();
  }
  regions().trim(keepBytes);
}

size_t idleBytes() noexcept { return regions().idleBytes(); }

}  // namespace tindra::allocator
