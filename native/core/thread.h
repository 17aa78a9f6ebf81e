#pragma once

#include <pthread.h>

#include <functional>

namespace tindra {

/// A thread that is joined on destruction. Unlike std::thread, it has the same large stack on every
/// platform, which the deepest permitted plan needs.
class Thread {
 public:
  /// `body` must not throw.
  explicit Thread(std::function<void()> body);
  ~Thread();
  Thread(const Thread&) = delete;
  Thread& operator=(const Thread&) = delete;

 private:
  std::function<void()> body_;
  pthread_t handle_{};
};

}  // namespace tindra
