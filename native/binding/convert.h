#pragma once

#include <napi.h>

#include "binding/mailbox.h"
#include "core/value.h"

namespace tindra {

/// Typed arrays are copied, except one wrapped as `{ borrowed: array }`, whose memory is shared.
Value fromJs(Napi::Value value, const std::shared_ptr<Mailbox>& mailbox);

/// Large typed arrays share the engine's memory, where the runtime allows that.
Napi::Value toJs(Napi::Env env, const Value& value);

/// Drops JavaScript's hold on a handle now, without waiting for the garbage collector.
void releaseHandle(Napi::Value handle);

/// `{ code, message }` for the exception being handled.
Value describeCurrentException();

}  // namespace tindra
