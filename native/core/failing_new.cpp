#include "core/failing_new.h"

#include <atomic>
#include <cstdint>
#include <new>

namespace tindra {
namespace {

std::atomic<int64_t> untilFailure = 0;

}  // namespace

void failNew(size_t number) { untilFailure = static_cast<int64_t>(number); }

#ifdef __linux__
void* realNew(size_t bytes) asm("__real__Znwm");
void* countedNew(size_t bytes) asm("__wrap__Znwm");

void* countedNew(size_t bytes) {
  if (untilFailure.load(std::memory_order_relaxed) > 0 && --untilFailure == 0) {
    throw std::bad_alloc();
  }
  return realNew(bytes);
}
#endif

}  // namespace tindra
