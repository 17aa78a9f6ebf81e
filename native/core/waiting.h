#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>

#include "core/function_ref.h"
#include "core/query.h"

namespace tindra {

/// Waits until `ready`, which is called with `lock` held. Throws if the query is cancelled.
inline void waitUntil(const Query& query, std::condition_variable& changed,
                      std::unique_lock<std::mutex>& lock, FunctionRef<bool()> ready) {
  while (!changed.wait_for(lock, std::chrono::milliseconds(10), ready)) query.checkCancelled();
}

}  // namespace tindra
