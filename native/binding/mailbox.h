#pragma once

#include <napi.h>

#include <functional>
#include <memory>
#include <mutex>

namespace tindra {

/// Carries work from any thread to the JavaScript thread of one environment (the main thread, or a
/// worker). What is posted after the environment has ended is dropped.
class Mailbox {
 public:
  using Letter = std::function<void(Napi::Env)>;

  static std::shared_ptr<Mailbox> open(Napi::Env env);
  /// Dropped where there is no memory for it.
  void post(Letter letter) noexcept;
  void post(std::unique_ptr<Letter> parcel) noexcept;
  /// On the JavaScript thread: whether the event loop should stay alive for letters to come.
  void keepAlive(Napi::Env env, bool alive);

 private:
  std::mutex mutex_;
  napi_threadsafe_function function_ = nullptr;
};

}  // namespace tindra
