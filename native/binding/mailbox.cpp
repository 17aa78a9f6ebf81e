#include "binding/mailbox.h"

namespace tindra {
namespace {

void deliver(napi_env env, napi_value, void*, void* data) {
  const std::unique_ptr<Mailbox::Letter> letter(static_cast<Mailbox::Letter*>(data));
  if (env == nullptr) return;
  try {
    (*letter)(env);
  } catch (const Napi::Error&) {
    // Letters report their own failures. This one means that the worker is being terminated.
    return;
  }
}

}  // namespace

std::shared_ptr<Mailbox> Mailbox::open(Napi::Env env) {
  auto mailbox = std::make_shared<Mailbox>();
  auto owner = std::make_unique<std::shared_ptr<Mailbox>>(mailbox);
  const auto close = [](napi_env, void* data, void*) {
    const std::unique_ptr<std::shared_ptr<Mailbox>> self(
        static_cast<std::shared_ptr<Mailbox>*>(data));
    const std::lock_guard lock((*self)->mutex_);
    (*self)->function_ = nullptr;
  };
  const napi_status status =
      napi_create_threadsafe_function(env, nullptr, nullptr, Napi::String::New(env, "tindra"), 0, 1,
                                      owner.get(), close, nullptr, deliver, &mailbox->function_);
  NAPI_THROW_IF_FAILED(env, status, nullptr);
  static_cast<void>(owner.release());  // `close` frees it.
  mailbox->keepAlive(env, false);
  return mailbox;
}

void Mailbox::post(Letter letter) noexcept {
  post(std::unique_ptr<Letter>(new (std::nothrow) Letter(std::move(letter))));
}

void Mailbox::post(std::unique_ptr<Letter> parcel) noexcept {
  const std::lock_guard lock(mutex_);
  if (function_ == nullptr || !parcel) return;
  if (napi_call_threadsafe_function(function_, parcel.get(), napi_tsfn_nonblocking) == napi_ok) {
    static_cast<void>(parcel.release());  // `deliver` frees it.
  } else {
    function_ = nullptr;
  }
}

void Mailbox::keepAlive(Napi::Env env, bool alive) {
  const std::lock_guard lock(mutex_);
  if (function_ == nullptr) return;
  (alive ? napi_ref_threadsafe_function : napi_unref_threadsafe_function)(env, function_);
}

}  // namespace tindra
