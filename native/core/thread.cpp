#include "core/thread.h"

#include "core/error.h"

namespace tindra {
namespace {

#ifdef TINDRA_SANITIZE
constexpr size_t kStackBytes = size_t{256} << 20;  // Unoptimised frames with guards are far larger.
#else
constexpr size_t kStackBytes = size_t{64} << 20;
#endif

void* runBody(void* body) {
  (*static_cast<std::function<void()>*>(body))();
  return nullptr;
}

}  // namespace

Thread::Thread(std::function<void()> body) : body_(std::move(body)) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, kStackBytes);
  const int status = pthread_create(&handle_, &attributes, runBody, &body_);
  pthread_attr_destroy(&attributes);
  if (status != 0) {
    throw Error("OUT_OF_MEMORY",
                "The system refused to start a thread. Use fewer, as in "
                "connect({ master: \"local[2]\" }), or raise the process's limits.");
  }
}

Thread::~Thread() { pthread_join(handle_, nullptr); }

}  // namespace tindra
