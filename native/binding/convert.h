#pragma once

#include <napi.h>

#include "binding/mailbox.h"
#include "contract/generated/session.h"

namespace tindra {

/// Typed arrays are copied, and the memory of a DataView is shared.
Value fromJs(Napi::Value value, const std::shared_ptr<Mailbox>& mailbox);

/// Large typed arrays share the engine's memory, where the runtime allows that.
Napi::Value toJs(Napi::Env env, const Value& value);

/// Drops JavaScript's hold on a handle now, without waiting for the garbage collector.
void releaseHandle(Napi::Value handle);

/// The exception being handled.
contract::Diagnostic describeCurrentException();

}  // namespace tindra
